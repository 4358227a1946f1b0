package dev.pulsegate.internal.core.limit;

import dev.pulsegate.internal.common.time.Moment;
import java.math.BigInteger;

/** Integer arithmetic whose products may pass 64 bits. Operands are not negative. */
final class ExactMath {
    private ExactMath() {}

    /** {@code (a * b + c) / divisor} rounded down, and at most {@link Moment#NEVER}. The sum must not be negative. */
    static long floor(long a, long b, long c, long divisor) {
        long product = a * b;
        if (Math.multiplyHigh(a, b) == 0 && product >= 0 && product < Moment.NEVER) {
            return Math.min(Moment.NEVER, (product + c) / divisor);
        }
        return BigInteger.valueOf(a)
                .multiply(BigInteger.valueOf(b))
                .add(BigInteger.valueOf(c))
                .divide(BigInteger.valueOf(divisor))
                .min(BigInteger.valueOf(Moment.NEVER))
                .longValueExact();
    }

    /** The same, rounded up. */
    static long ceil(long a, long b, long c, long divisor) {
        return floor(a, b, c + divisor - 1, divisor);
    }
}
