package dev.pulsegate.internal.edge.cli;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Rows of text in aligned columns. Every cell is made safe for a terminal. */
final class TextTable {
    private static final String GAP = "  ";

    private final List<List<String>> rows = new ArrayList<>();

    TextTable(Object... headings) {
        add(headings);
    }

    void add(Object... cells) {
        rows.add(Stream.of(cells)
                .map(cell -> TerminalText.plain(cell.toString()))
                .toList());
    }

    /** Empty if there are only headings. */
    String text() {
        if (rows.size() == 1) {
            return "";
        }
        int[] widths = IntStream.range(0, rows.get(0).size())
                .map(column -> rows.stream()
                        .mapToInt(row -> row.get(column).length())
                        .max()
                        .orElse(0))
                .toArray();
        StringBuilder text = new StringBuilder();
        for (List<String> row : rows) {
            String line = IntStream.range(0, widths.length)
                    .mapToObj(column -> row.get(column)
                            + " ".repeat(widths[column] - row.get(column).length()))
                    .collect(Collectors.joining(GAP));
            text.append(line.stripTrailing()).append(System.lineSeparator());
        }
        return text.toString();
    }
}
