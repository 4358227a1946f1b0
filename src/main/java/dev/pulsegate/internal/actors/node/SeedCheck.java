package dev.pulsegate.internal.actors.node;

import com.typesafe.config.Config;
import dev.pulsegate.internal.actors.cluster.ClusterAddresses;
import dev.pulsegate.internal.actors.cluster.ClusterView;
import dev.pulsegate.internal.common.text.Preconditions;
import java.io.IOException;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Checks that the seeds can admit and answer an ActorSystem that has not joined yet. It sends nothing to them. */
record SeedCheck(String name, Config settings, Findings findings) {
    private static final String SEEDS = "pekko.cluster.seed-nodes";
    private static final String HOST = "pekko.remote.artery.canonical.hostname";
    private static final Pattern ADDRESS = Pattern.compile("\\w+://(?<system>[^@]+)@(?<host>.+):\\d+/?");

    private record Seed(String systemName, String host) {}

    void run() {
        List<Seed> seeds = new ArrayList<>();
        for (String written : settings.getStringList(SEEDS)) {
            Matcher parts = ADDRESS.matcher(written);
            if (parts.matches()) {
                seeds.add(new Seed(parts.group("system"), parts.group("host")));
            } else {
                findings.warn(SEEDS + ": " + Preconditions.quote(written) + " is not like pekko://pulsegate@HOST:7355");
            }
        }
        checkName(seeds);
        checkHost(seeds);
    }

    private void checkName(List<Seed> seeds) {
        boolean coordinator = settings.getStringList("pekko.cluster.roles").contains(ClusterView.COORDINATOR);
        if (!seeds.isEmpty() && seeds.stream().map(Seed::systemName).noneMatch(name::equals)) {
            findings.error("the ActorSystem is named \"" + name + "\", but " + SEEDS + " are in a system named "
                    + Preconditions.quote(seeds.get(0).systemName()) + "; all members need one name, and the servers' "
                    + "is \"" + ActorSystems.NAME + "\"");
        } else if (!coordinator && !name.equals(ActorSystems.NAME)) {
            findings.warn("the ActorSystem is named \"" + name + "\", so it can use only coordinators that the "
                    + "application runs itself; to join the servers, name it \"" + ActorSystems.NAME + "\"");
        }
    }

    private void checkHost(List<Seed> seeds) {
        String host = settings.getString(HOST);
        String advice = "; set pulsegate.cluster.host in application.conf, or " + HOST + ", to this machine's address";
        boolean localOnly = ClusterAddresses.isWildcard(host)
                || (!host.startsWith("<")
                        && resolve(host).filter(InetAddress::isLoopbackAddress).isPresent());
        List<Seed> remote =
                localOnly ? seeds.stream().filter(SeedCheck::isRemote).toList() : List.of();
        if (!remote.isEmpty()) {
            String problem = "this node advertises " + Preconditions.quote(host) + ", at which the seed on "
                    + Preconditions.quote(remote.get(0).host()) + " cannot answer it" + advice;
            (remote.size() == seeds.size() ? findings.errors() : findings.warnings()).add(problem);
        }
    }

    /** A host that cannot be resolved yet may turn out to be this machine. */
    private static boolean isRemote(Seed seed) {
        return resolve(seed.host()).filter(address -> !isOfThisMachine(address)).isPresent();
    }

    private static boolean isOfThisMachine(InetAddress address) {
        try {
            return address.isLoopbackAddress()
                    || address.isAnyLocalAddress()
                    || NetworkInterface.getByInetAddress(address) != null;
        } catch (IOException unknown) {
            return true;
        }
    }

    private static Optional<InetAddress> resolve(String host) {
        try {
            return Optional.of(InetAddress.getByName(host));
        } catch (IOException unknown) {
            return Optional.empty();
        }
    }
}
