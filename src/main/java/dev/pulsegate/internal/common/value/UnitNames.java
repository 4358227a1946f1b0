package dev.pulsegate.internal.common.value;

import java.util.List;

/** The names of the units that an upstream's limits can count. Those with a tilde cannot clash with a user's units. */
public final class UnitNames {
    /** A request's cost, which is what a limit counts unless it says otherwise. */
    public static final String COST = "";

    /** One for each call, whatever its cost. */
    public static final String CALLS = "~calls";

    /** The calls that run at once. */
    public static final String IN_FLIGHT = "~in-flight";

    /** What a rate spelled with TPM or TPD counts: a request's tokens if it names any, and otherwise its cost. */
    public static final String TOKENS_OR_COST = "~tokens";

    /** The unit of a rate cut that was stored without one. It stands for the unit of the policy's leading limit. */
    public static final String LEADING = "~leading";

    public static final String TOKENS = "tokens";
    public static final String INPUT_TOKENS = "input-tokens";
    public static final String OUTPUT_TOKENS = "output-tokens";

    public static final List<String> OF_TOKENS = List.of(TOKENS, INPUT_TOKENS, OUTPUT_TOKENS);

    private UnitNames() {}

    /** The name that users know a unit by. */
    public static String displayName(String unit) {
        return unit.equals(COST) ? "cost" : unit.replace("~", "");
    }
}
