package dev.pulsegate.internal.core.pulsar;

import dev.pulsegate.testing.PulsarDriver;
import java.time.Duration;

/** Stands in for more busy Pulsars than the write budget of a driver's node can serve. */
public final class OtherPulsars {
    private static final Duration STEP = Duration.ofMillis(100);

    private final PulsarDriver driver;
    private boolean storeWorks = true;

    private OtherPulsars(PulsarDriver driver) {
        this.driver = driver;
    }

    /** Books 3,000 writes a second from now on, in each process that the driver starts. */
    public static OtherPulsars beside(PulsarDriver driver) {
        OtherPulsars others = new OtherPulsars(driver);
        others.write();
        return others;
    }

    void loseTheStore() {
        storeWorks = false;
    }

    private void write() {
        if (storeWorks) {
            for (int i = 0; i < 300; i++) {
                driver.nodeContext().writeBudget.book();
            }
            driver.nodeContext().writeBudget.onWriteEnded();
            driver.after(STEP, this::write);
        }
    }
}
