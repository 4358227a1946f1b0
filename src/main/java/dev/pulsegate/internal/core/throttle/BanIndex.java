package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.TreeMap;
import java.util.TreeSet;

/** A partition's bans by key and by end, so that listing them takes no scan of the key table. */
final class BanIndex {
    /** The estimated heap of an entry in both trees, besides the characters of its key. */
    private static final int ENTRY_BYTES = 144;

    private record IndexedBan(String key, long until) {}

    private final KeyMemoryBudget memory;
    private final NavigableMap<String, IndexedBan> byKey = new TreeMap<>();
    private final NavigableSet<IndexedBan> byEnd =
            new TreeSet<>(Comparator.comparingLong(IndexedBan::until).thenComparing(IndexedBan::key));

    BanIndex(KeyMemoryBudget memory) {
        this.memory = memory;
    }

    void put(String key, long until) {
        remove(key);
        IndexedBan ban = new IndexedBan(key, until);
        byKey.put(key, ban);
        byEnd.add(ban);
        memory.add(ENTRY_BYTES + key.length());
    }

    void remove(String key) {
        IndexedBan ban = byKey.remove(key);
        if (ban != null) {
            byEnd.remove(ban);
            memory.add(-ENTRY_BYTES - key.length());
        }
    }

    void removeEndedBy(long time) {
        while (!byEnd.isEmpty() && byEnd.first().until() <= time) {
            remove(byEnd.first().key());
        }
    }

    void clear() {
        removeEndedBy(Long.MAX_VALUE);
    }

    /** The first bans in force whose keys sort after this one. */
    List<ThrottleSummary.Banned> after(String key, int limit, Moment now) {
        removeEndedBy(now.nanos());
        return first(limit, byKey.tailMap(key, false).values().iterator(), now);
    }

    List<ThrottleSummary.Banned> endingLast(int limit, Moment now) {
        removeEndedBy(now.nanos());
        return first(limit, byEnd.descendingIterator(), now);
    }

    /** Takes an iterator, because a stream over part of a tree first counts all of that part. */
    private static List<ThrottleSummary.Banned> first(int limit, Iterator<IndexedBan> bans, Moment now) {
        List<ThrottleSummary.Banned> listed = new ArrayList<>();
        while (listed.size() < limit && bans.hasNext()) {
            IndexedBan ban = bans.next();
            listed.add(new ThrottleSummary.Banned(ban.key(), now.at(ban.until()).wall()));
        }
        return listed;
    }
}
