package dev.pulsegate.internal.value;

import java.util.List;

/** What an upstream can say that it counts. The names with a tilde cannot be those of a user's units. */
public final class UnitNames {
    /** A request's cost, which is what a limit counts unless it says otherwise. */
    public static final String COST = "";

    /** One for each call, whatever its cost. */
    public static final String CALLS = "~calls";

    /** The calls that run at once. */
    public static final String IN_FLIGHT = "~in-flight";

    public static final String TOKENS = "tokens";
    public static final String INPUT_TOKENS = "input-tokens";
    public static final String OUTPUT_TOKENS = "output-tokens";

    public static final List<String> OF_TOKENS = List.of(TOKENS, INPUT_TOKENS, OUTPUT_TOKENS);

    private UnitNames() {}
}
