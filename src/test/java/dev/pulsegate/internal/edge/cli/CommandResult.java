package dev.pulsegate.internal.edge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;

/** How a command ended that ran in this process. */
record CommandResult(int code, String out, String err) {
    static CommandResult run(URI url, String... arguments) {
        List<String> all = new ArrayList<>(List.of(arguments));
        all.add(all.contains("--") ? all.indexOf("--") : all.size(), "--url=" + url);
        StringWriter out = new StringWriter();
        StringWriter err = new StringWriter();
        int code = Main.commandLine(arguments)
                .setOut(new PrintWriter(out))
                .setErr(new PrintWriter(err))
                .execute(all.toArray(String[]::new));
        return new CommandResult(code, out.toString(), err.toString());
    }

    void assertFails(int expectedCode, String cause) {
        assertThat(err).startsWith("pulsegate: ").contains(cause).doesNotContain("Exception", "\033");
        assertThat(code).isEqualTo(expectedCode);
    }
}
