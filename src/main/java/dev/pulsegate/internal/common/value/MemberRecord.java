package dev.pulsegate.internal.common.value;

/** A node of the cluster, as this node sees it. */
public record MemberRecord(String address, boolean coordinator, String status, boolean reachable, boolean self) {}
