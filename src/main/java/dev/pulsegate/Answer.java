package dev.pulsegate;

/** Pulsegate's answer to a request, which is either a {@link Permit} or a {@link Refusal}. */
public sealed interface Answer permits Permit, Refusal {
    /** The id of the request. If the caller set none, Pulsegate generated it. */
    String id();
}
