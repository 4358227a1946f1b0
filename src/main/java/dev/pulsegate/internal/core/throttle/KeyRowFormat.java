package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.Limit;
import dev.pulsegate.internal.common.text.Varints;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.limit.CounterImage;
import dev.pulsegate.internal.core.limit.KeyCounters;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * A {@link KeyState} packed into bytes, as it is both kept in memory and stored. This is a storage format: a later
 * release may append to a row, and must then read its absence.
 *
 * <pre>
 * row:     key length, key in UTF-8, expiry, ban, counters, strikes, tail
 * ban:     0, or 1 followed by: until, earlier bans, remembered until
 * counter: window + 4 * rank, period, expiry - empty at, how many numbers, the numbers
 * tail:    expiry - last spend, seen, and for each counter: missed, the two numbers of its variant
 * seen:    0, or 1 followed by: first seen at, filled at, kept for
 * </pre>
 *
 * Counters and strikes each begin with how many there are. All but the key are {@link Varints}. The rows of
 * storage format 1 have no tail.
 */
final class KeyRowFormat {
    /** A window is stored as its index in this list. */
    private static final List<Limit.Window> WINDOWS =
            List.of(Limit.Window.SLIDING, Limit.Window.BUCKET, Limit.Window.FIXED, Limit.Window.CALENDAR);

    private KeyRowFormat() {}

    /** The bytes with which the key's row begins. No key's prefix is a prefix of another's. */
    static byte[] keyPrefix(String key) {
        return new Varints.Writer().text(key).bytes();
    }

    static int keyPrefixLength(byte[] row) {
        return new Varints.Reader(row).skipText().position();
    }

    static String key(byte[] row) {
        return new Varints.Reader(row).text();
    }

    /** The time from which the key is no different from a new one. */
    static long expiry(byte[] row) {
        return new Varints.Reader(row).skipText().number();
    }

    static long bannedUntil(byte[] row) {
        Varints.Reader in = new Varints.Reader(row).skipText();
        in.number();
        return in.number() == 0 ? Moment.LONG_AGO : in.number();
    }

    static byte[] pack(String key, KeyState keyState, Moment now) {
        List<CounterImage> spent = keyState.spent.images(now);
        List<CounterImage> strikes = keyState.strikes.images(now);
        long banExpiry = Math.max(keyState.bannedUntil, keyState.bansRememberedUntil);
        long blankAt = Math.max(banExpiry, Math.max(emptyAt(spent), emptyAt(strikes)));
        KeyState.FirstSeen seen = keyState.firstSeen;
        long expiry =
                Math.max(now.nanos(), seen == null ? blankAt : Math.max(blankAt, seen.filledAt()) + seen.keptFor());
        Varints.Writer out = new Varints.Writer().text(key).number(expiry);
        if (banExpiry > now.nanos()) {
            out.number(1)
                    .number(keyState.bannedUntil)
                    .number(keyState.earlierBans)
                    .number(keyState.bansRememberedUntil);
        } else {
            out.number(0);
        }
        write(spent, expiry, out);
        write(strikes, expiry, out);
        writeTail(keyState, spent, expiry, out);
        return out.bytes();
    }

    private static void writeTail(KeyState keyState, List<CounterImage> spent, long expiry, Varints.Writer out) {
        out.number(expiry - keyState.spent.lastSpendAt());
        KeyState.FirstSeen seen = keyState.firstSeen;
        if (seen != null) {
            out.number(1).number(seen.at()).number(seen.filledAt()).number(seen.keptFor());
        } else {
            out.number(0);
        }
        for (CounterImage image : spent) {
            out.number(image.missed())
                    .number(image.variant().first())
                    .number(image.variant().second());
        }
    }

    private static long emptyAt(List<CounterImage> images) {
        long latest = Moment.LONG_AGO;
        for (CounterImage image : images) {
            latest = Math.max(latest, image.emptyAt());
        }
        return latest;
    }

    private static void write(List<CounterImage> images, long expiry, Varints.Writer out) {
        out.number(images.size());
        for (CounterImage image : images) {
            out.number(WINDOWS.indexOf(image.window()) + (long) WINDOWS.size() * image.rank())
                    .number(image.period())
                    .number(expiry - image.emptyAt())
                    .number(image.numbers().length);
            for (long number : image.numbers()) {
                out.number(number);
            }
        }
    }

    static KeyState unpack(byte[] row) {
        Varints.Reader in = new Varints.Reader(row).skipText();
        long expiry = in.number();
        KeyState keyState = new KeyState();
        if (in.number() != 0) {
            keyState.bannedUntil = in.number();
            keyState.earlierBans = in.number();
            keyState.bansRememberedUntil = in.number();
        }
        List<CounterImage> spent = read(expiry, in);
        keyState.strikes = new KeyCounters(read(expiry, in), KeyCounters.UNKNOWN_TIME);
        if (in.hasMore()) {
            readTail(keyState, spent, expiry, in);
        } else {
            keyState.spent = new KeyCounters(spent, KeyCounters.UNKNOWN_TIME);
        }
        return keyState;
    }

    private static void readTail(KeyState keyState, List<CounterImage> spent, long expiry, Varints.Reader in) {
        long lastSpendAt = expiry - in.number();
        if (in.number() != 0) {
            keyState.firstSeen = new KeyState.FirstSeen(in.number(), in.number(), in.number());
        }
        List<CounterImage> completed = new ArrayList<>(spent.size());
        for (CounterImage image : spent) {
            long missed = in.number();
            completed.add(image.with(new CounterImage.Variant(in.number(), in.number()), missed));
        }
        keyState.spent = new KeyCounters(completed, lastSpendAt);
    }

    private static List<CounterImage> read(long expiry, Varints.Reader in) {
        CounterImage[] images = new CounterImage[(int) in.number()];
        for (int i = 0; i < images.length; i++) {
            int kind = (int) in.number();
            long period = in.number();
            long emptyAt = expiry - in.number();
            long[] numbers = new long[(int) in.number()];
            Arrays.setAll(numbers, each -> in.number());
            images[i] = new CounterImage(
                    WINDOWS.get(kind % WINDOWS.size()),
                    period,
                    kind / WINDOWS.size(),
                    CounterImage.Variant.UNKNOWN,
                    emptyAt,
                    numbers,
                    0);
        }
        return List.of(images);
    }
}
