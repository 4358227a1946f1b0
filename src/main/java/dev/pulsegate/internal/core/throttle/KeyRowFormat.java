package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.Limit;
import dev.pulsegate.internal.common.text.Varints;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.limit.KeyCounters;
import java.util.Arrays;
import java.util.List;

/**
 * A {@link KeyState} packed into bytes, as it is both kept in memory and stored. This is a storage format: a later
 * release may append to a row, and must then read its absence.
 *
 * <pre>
 * row:     key length, key in UTF-8, expiry, ban, counters, strikes
 * ban:     0, or 1 followed by: until, earlier bans, remembered until
 * counter: window + 4 * rank, period, expiry - empty at, how many numbers, the numbers
 * </pre>
 *
 * Counters and strikes each begin with how many there are. All but the key are {@link Varints}.
 */
final class KeyRowFormat {
    /** A window is stored as its index in this list. */
    private static final List<Limit.Window> WINDOWS =
            List.of(Limit.Window.SLIDING, Limit.Window.BUCKET, Limit.Window.FIXED, Limit.Window.CALENDAR);

    private KeyRowFormat() {}

    /** The bytes with which the key's row begins. No key's prefix is a prefix of another's. */
    static byte[] keyPrefix(String key) {
        return new Varints.Writer().text(key).bytes();
    }

    static int keyPrefixLength(byte[] row) {
        return new Varints.Reader(row).skipText().position();
    }

    static String key(byte[] row) {
        return new Varints.Reader(row).text();
    }

    /** The time from which the key is no different from a new one. */
    static long expiry(byte[] row) {
        return new Varints.Reader(row).skipText().number();
    }

    static long bannedUntil(byte[] row) {
        Varints.Reader in = new Varints.Reader(row).skipText();
        in.number();
        return in.number() == 0 ? Moment.LONG_AGO : in.number();
    }

    static byte[] pack(String key, KeyState keyState, Moment now) {
        List<KeyCounters.Image> spent = keyState.spent.images(now);
        List<KeyCounters.Image> strikes = keyState.strikes.images(now);
        long banExpiry = Math.max(keyState.bannedUntil, keyState.bansRememberedUntil);
        long expiry = Math.max(Math.max(now.nanos(), banExpiry), Math.max(emptyAt(spent), emptyAt(strikes)));
        Varints.Writer out = new Varints.Writer().text(key).number(expiry);
        if (banExpiry > now.nanos()) {
            out.number(1)
                    .number(keyState.bannedUntil)
                    .number(keyState.earlierBans)
                    .number(keyState.bansRememberedUntil);
        } else {
            out.number(0);
        }
        write(spent, expiry, out);
        write(strikes, expiry, out);
        return out.bytes();
    }

    private static long emptyAt(List<KeyCounters.Image> images) {
        long latest = Moment.LONG_AGO;
        for (KeyCounters.Image image : images) {
            latest = Math.max(latest, image.emptyAt());
        }
        return latest;
    }

    private static void write(List<KeyCounters.Image> images, long expiry, Varints.Writer out) {
        out.number(images.size());
        for (KeyCounters.Image image : images) {
            out.number(WINDOWS.indexOf(image.window()) + (long) WINDOWS.size() * image.rank())
                    .number(image.period())
                    .number(expiry - image.emptyAt())
                    .number(image.numbers().length);
            for (long number : image.numbers()) {
                out.number(number);
            }
        }
    }

    static KeyState unpack(byte[] row) {
        Varints.Reader in = new Varints.Reader(row).skipText();
        long expiry = in.number();
        KeyState keyState = KeyState.blank();
        if (in.number() != 0) {
            keyState.bannedUntil = in.number();
            keyState.earlierBans = in.number();
            keyState.bansRememberedUntil = in.number();
        }
        keyState.spent = new KeyCounters(read(expiry, in));
        keyState.strikes = new KeyCounters(read(expiry, in));
        return keyState;
    }

    private static List<KeyCounters.Image> read(long expiry, Varints.Reader in) {
        KeyCounters.Image[] images = new KeyCounters.Image[(int) in.number()];
        for (int i = 0; i < images.length; i++) {
            int kind = (int) in.number();
            long period = in.number();
            long emptyAt = expiry - in.number();
            long[] numbers = new long[(int) in.number()];
            Arrays.setAll(numbers, each -> in.number());
            images[i] = new KeyCounters.Image(
                    WINDOWS.get(kind % WINDOWS.size()), period, kind / WINDOWS.size(), emptyAt, numbers);
        }
        return List.of(images);
    }
}
