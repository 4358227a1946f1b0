package dev.pulsegate.testing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Answer;
import dev.pulsegate.Permit;
import dev.pulsegate.Refusal;
import dev.pulsegate.Request;
import dev.pulsegate.internal.core.pulsar.Caller;
import dev.pulsegate.internal.core.pulsar.PerformerId;
import java.time.Duration;
import java.util.function.Consumer;

/** A caller that makes one request in virtual time, and records the answer. */
public final class VirtualCaller implements Caller, PerformerId {
    private final Request request;
    private final VirtualClock clock;
    private final Consumer<VirtualCaller> onAnswer;
    private final long askedAt;

    private Answer answer;
    private Duration age;
    private long answeredAt;

    public VirtualCaller(Request request, VirtualClock clock, Consumer<VirtualCaller> onAnswer) {
        this.request = request;
        this.clock = clock;
        this.onAnswer = onAnswer;
        this.askedAt = clock.elapsed();
    }

    @Override
    public PerformerId performer() {
        return this;
    }

    @Override
    public void tell(Answer given, Duration givenAge) {
        if (answer != null) {
            throw new AssertionError(id() + " was answered twice: " + answer + " and " + given);
        }
        answer = given;
        age = givenAge;
        answeredAt = clock.elapsed();
        onAnswer.accept(this);
    }

    public String id() {
        return request.id().orElseThrow();
    }

    public Request request() {
        return request;
    }

    public boolean isWaiting() {
        return answer == null;
    }

    public boolean isGranted() {
        return answer instanceof Permit;
    }

    /** Whether its permit was one that had been granted before. */
    public boolean isRepeat() {
        return isGranted() && !age.isZero();
    }

    /** The time between the grant of its permit and the sending of the answer. */
    public Duration age() {
        return age;
    }

    public Permit permit() {
        assertThat(answer).isInstanceOf(Permit.class);
        return (Permit) answer;
    }

    public Refusal refusal() {
        assertThat(answer).isInstanceOf(Refusal.class);
        return (Refusal) answer;
    }

    public long askedAt() {
        return askedAt;
    }

    public long answeredAt() {
        return answeredAt;
    }

    public Duration waited() {
        assertThat(answer).as("the answer to %s", id()).isNotNull();
        return Duration.ofNanos(answeredAt - askedAt);
    }
}
