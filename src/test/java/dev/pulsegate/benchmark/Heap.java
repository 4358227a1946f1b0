package dev.pulsegate.benchmark;

/** Measures this JVM's heap. */
final class Heap {
    private Heap() {}

    /** The bytes in use after a full collection. */
    static long used() {
        System.gc();
        return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
    }
}
