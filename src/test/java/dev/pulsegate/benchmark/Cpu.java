package dev.pulsegate.benchmark;

import java.time.Duration;

/** Measures the processor time of a process. */
final class Cpu {
    private Cpu() {}

    static Duration used(ProcessHandle process) {
        return process.info().totalCpuDuration().orElseThrow();
    }

    /** The percentage of one core that the process uses from now on, for this long. */
    static double percentOver(Duration length, ProcessHandle process) throws InterruptedException {
        Duration before = used(process);
        Thread.sleep(length.toMillis());
        return 100.0 * used(process).minus(before).toMillis() / length.toMillis();
    }
}
