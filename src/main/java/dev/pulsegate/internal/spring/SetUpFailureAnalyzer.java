package dev.pulsegate.internal.spring;

import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;

/** Has Spring Boot print a mistake in the set-up as a short report, in place of a stack trace. */
final class SetUpFailureAnalyzer extends AbstractFailureAnalyzer<SetUpException> {
    @Override
    protected FailureAnalysis analyze(Throwable failure, SetUpException cause) {
        return new FailureAnalysis(cause.getMessage(), null, cause);
    }
}
