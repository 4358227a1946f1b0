package dev.pulsegate.internal.edge.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.URI;
import java.net.http.HttpClient;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class WorkersTest {
    @Test
    void closingWaitsUntilEveryWorkerHasMadeItsLastReport() throws InterruptedException {
        CountDownLatch calling = new CountDownLatch(Workers.COUNT);
        AtomicInteger reported = new AtomicInteger();
        Workers workers = new Workers(HttpClient.newHttpClient(), URI.create("http://127.0.0.1/"), neverMade -> {
            try {
                calling.countDown();
                Thread.sleep(Long.MAX_VALUE);
                return null;
            } finally {
                Thread.sleep(50);
                reported.incrementAndGet();
            }
        });
        calling.await();

        workers.close();

        assertThat(reported).hasValue(Workers.COUNT);
    }
}
