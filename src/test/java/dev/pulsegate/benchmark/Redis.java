package dev.pulsegate.benchmark;

import static java.time.Duration.ofHours;

import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.TestPorts;
import io.github.bucket4j.BucketConfiguration;
import io.github.bucket4j.distributed.AsyncBucketProxy;
import io.github.bucket4j.distributed.proxy.AsyncProxyManager;
import io.github.bucket4j.distributed.proxy.RemoteAsyncBucketBuilder;
import io.github.bucket4j.distributed.proxy.optimization.Optimizations;
import io.github.bucket4j.redis.lettuce.Bucket4jLettuce;
import io.lettuce.core.RedisClient;
import io.lettuce.core.ScriptOutputType;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.codec.ByteArrayCodec;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * The systems that Pulsegate is compared with: a Redis that stores nothing on disk, with Bucket4j on it and with the
 * usual counter script.
 */
final class Redis implements AutoCloseable {
    private static final String SCRIPT =
            "local n = redis.call('INCR', KEYS[1]) if n == 1 then redis.call('PEXPIRE', KEYS[1], 60000) end return n";
    private static final BucketConfiguration OUT_OF_REACH = BucketConfiguration.builder()
            .addLimit(limit -> limit.capacity(1_000_000_000).refillGreedy(1_000_000_000, ofHours(1)))
            .build();

    private final String port = Integer.toString(TestPorts.reserve());
    private final ChildProcess process;
    private final RedisClient client;
    private final StatefulRedisConnection<byte[], byte[]> connection;
    private final String script;

    Redis() {
        process = new ChildProcess(new ProcessBuilder(
                "redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--appendonly", "no"));
        process.awaitOutput(Pattern.compile("Ready to accept"));
        client = RedisClient.create("redis://127.0.0.1:" + port);
        connection = client.connect(ByteArrayCodec.INSTANCE);
        script = connection.sync().scriptLoad(SCRIPT);
    }

    /**
     * Asynchronous, on one pipelined connection. With {@code batching}, calls for one key that meet in this JVM go as
     * one.
     */
    BenchmarkTarget bucket4j(int keys, boolean batching) {
        AsyncProxyManager<byte[]> manager =
                Bucket4jLettuce.casBasedBuilder(connection).build().asAsync();
        RemoteAsyncBucketBuilder<byte[]> builder =
                batching ? manager.builder().withOptimization(Optimizations.batching()) : manager.builder();
        List<AsyncBucketProxy> buckets = IntStream.range(0, keys)
                .mapToObj(
                        i -> builder.build(bytes("bucket:" + i), () -> CompletableFuture.completedFuture(OUT_OF_REACH)))
                .toList();
        return number -> buckets.get(number % keys).tryConsume(1);
    }

    BenchmarkTarget script(int keys) {
        return number -> connection
                .async()
                .evalsha(script, ScriptOutputType.INTEGER, new byte[][] {bytes("count:" + number % keys)});
    }

    /** Runs of the script per second, from Redis's own load generator on 64 connections. */
    double scriptFlatOut(int keys, int pipeline) {
        String command = "redis-benchmark -h 127.0.0.1 -p %s -c 64 -P %d -n %d -r %d -q evalsha %s 1 count:__rand_int__"
                .formatted(port, pipeline, pipeline == 1 ? 100_000 : 1_000_000, keys, script);
        try (ChildProcess load = new ChildProcess(new ProcessBuilder(command.split(" ")))) {
            return Double.parseDouble(load.awaitOutput(Pattern.compile("([\\d.]+) requests per second"))
                    .group(1));
        }
    }

    private static byte[] bytes(String text) {
        return text.getBytes(StandardCharsets.UTF_8);
    }

    @Override
    public void close() {
        client.shutdown();
        process.close();
    }
}
