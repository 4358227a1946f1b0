package dev.pulsegate.internal.edge.demo;

import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.edge.demo.Workers.Tally;
import dev.pulsegate.node.PulsegateNode;
import java.io.IOException;
import java.io.PrintWriter;
import java.net.http.HttpClient;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.Locale;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Runs the same workers against the same API twice, first left alone and then asking Pulsegate. */
public final class Demo {
    private static final int WIDEST_BAR = 24;

    private final PrintWriter out;
    private final HttpClient http =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    public Demo(PrintWriter out) {
        this.out = out;
    }

    public void run() throws IOException, InterruptedException {
        print(
                "%d workers share an API that allows %d calls a second. It has a slow spell, and later shuts for 2 s.",
                Workers.COUNT, DemoApi.DOCUMENTED_RATE);
        Tally alone = play("Without Pulsegate", Resource.Work::run, () -> "");
        Tally guarded;
        Path data = Files.createTempDirectory("pulsegate-demo");
        try (Pulsegate gate = PulsegateNode.start(data)) {
            Resource api = gate.resource("api");
            api.define(Policy.of(DemoApi.DOCUMENTED_RATE + "/s"));
            guarded = play(
                    "With Pulsegate",
                    call -> api.call(Request.create(), call, Demo::judge),
                    () -> describe(api.state()));
        } finally {
            delete(data);
        }
        print("%n%-18s %9s %9s", "", "accepted", "rejected");
        print("%-18s %9d %9d", "Without Pulsegate", alone.accepted(), alone.rejected());
        print("%-18s %9d %9d", "With Pulsegate", guarded.accepted(), guarded.rejected());
    }

    private Tally play(String title, Workers.CallWrapper guard, Supplier<String> status)
            throws IOException, InterruptedException {
        print("%n%s%n%4s  %-12s %8s %8s", title, "", "the API", "accepted", "rejected");
        try (DemoApi api = new DemoApi();
                Workers workers = new Workers(http, api.uri(), guard)) {
            Tally total = new Tally(0, 0);
            for (int second = 1; second <= DemoApi.SECONDS; second++) {
                Thread.sleep(
                        Math.max(0, Duration.ofSeconds(second).minus(api.age()).toMillis()));
                Tally now = workers.tally();
                Tally last = now.since(total);
                total = now;
                print(
                        "%3ds  %-12s %8d %8d  %-" + WIDEST_BAR + "s %s",
                        second,
                        DemoApi.Phase.at(second - 1).label,
                        last.accepted(),
                        last.rejected(),
                        bar(last),
                        status.get());
            }
            return total;
        }
    }

    private static Report judge(HttpResponse<Void> response) {
        return Report.response(response.statusCode(), response.headers().map(), null);
    }

    private static String describe(ResourceState state) {
        return String.format(
                Locale.ROOT,
                "%s, %.1f/s, %d waiting",
                JsonFields.word(state.mode()),
                state.ratePerSecond(),
                state.queued());
    }

    /** One mark for six calls. */
    private static String bar(Tally tally) {
        String bar = "#".repeat((int) (tally.accepted() + 5) / 6) + "x".repeat((int) (tally.rejected() + 5) / 6);
        return bar.substring(0, Math.min(bar.length(), WIDEST_BAR));
    }

    @SuppressWarnings("AnnotateFormatMethod") // That annotation would be a dependency of its own.
    private void print(String format, Object... values) {
        out.println(String.format(Locale.ROOT, format, values).stripTrailing());
        out.flush();
    }

    private static void delete(Path folder) throws IOException {
        try (Stream<Path> files = Files.walk(folder)) {
            for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                Files.delete(file);
            }
        }
    }
}
