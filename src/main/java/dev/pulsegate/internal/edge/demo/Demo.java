package dev.pulsegate.internal.edge.demo;

import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.edge.demo.Workers.CallCounts;
import dev.pulsegate.node.PulsegateNode;
import java.io.IOException;
import java.io.PrintWriter;
import java.net.http.HttpClient;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Locale;
import java.util.function.Supplier;

/** Runs the same workers against the same API twice, first without Pulsegate and then with it. */
public final class Demo {
    private static final int MAX_BAR_WIDTH = 24;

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
        CallCounts unpaced = runScenario("Without Pulsegate", Resource.Work::run, () -> "");
        CallCounts paced;
        try (Pulsegate gate = PulsegateNode.inMemory()) {
            Resource api = gate.resource("api");
            api.define(Policy.of(DemoApi.DOCUMENTED_RATE + "/s"));
            paced = runScenario(
                    "With Pulsegate",
                    call -> api.call(Request.create(), call, Demo::toReport),
                    () -> describe(api.state()));
        }
        print("%n%-18s %9s %9s", "", "accepted", "rejected");
        print("%-18s %9d %9d", "Without Pulsegate", unpaced.accepted(), unpaced.rejected());
        print("%-18s %9d %9d", "With Pulsegate", paced.accepted(), paced.rejected());
    }

    private CallCounts runScenario(String title, Workers.CallWrapper wrapper, Supplier<String> status)
            throws IOException, InterruptedException {
        print("%n%s%n%4s  %-12s %8s %8s", title, "", "the API", "accepted", "rejected");
        try (DemoApi api = new DemoApi();
                Workers workers = new Workers(http, api.uri(), wrapper)) {
            CallCounts total = new CallCounts(0, 0);
            for (int second = 1; second <= DemoApi.SECONDS; second++) {
                Thread.sleep(
                        Math.max(0, Duration.ofSeconds(second).minus(api.age()).toMillis()));
                CallCounts now = workers.counts();
                CallCounts last = now.since(total);
                total = now;
                print(
                        "%3ds  %-12s %8d %8d  %-" + MAX_BAR_WIDTH + "s %s",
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

    private static Report toReport(HttpResponse<Void> response) {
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

    /** Draws one mark for every six calls. */
    private static String bar(CallCounts counts) {
        String bar = "#".repeat((int) (counts.accepted() + 5) / 6) + "x".repeat((int) (counts.rejected() + 5) / 6);
        return bar.substring(0, Math.min(bar.length(), MAX_BAR_WIDTH));
    }

    @SuppressWarnings("AnnotateFormatMethod") // That annotation would be a dependency of its own.
    private void print(String format, Object... values) {
        out.println(String.format(Locale.ROOT, format, values).stripTrailing());
        out.flush();
    }
}
