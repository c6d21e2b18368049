package dk.segl.boot;

import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;

/** Shows a wrong setting in place of a stack trace. */
final class SettingAnalyzer extends AbstractFailureAnalyzer<Setting.Invalid> {
    @Override
    protected FailureAnalysis analyze(Throwable failure, Setting.Invalid cause) {
        return new FailureAnalysis(cause.getMessage(), "Correct the application's segl.* properties.", cause);
    }
}
