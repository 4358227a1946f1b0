package dev.pulsegate.internal.core.link;

/**
 * The resource that makes a claim.
 *
 * @param chain ends with that resource, and starts with the one that the worker asked
 * @param weight its share of the link beside other claimants
 */
public record Claimant(Chain chain, int weight) {
    public String name() {
        return chain.last();
    }
}
