package dk.segl.boot;

import dk.segl.ErrorCode;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/** Says of each part that it is {@code ok}, or names the error. A part that the application has replaced is null. */
record HealthCheck(Crls crls, Stores stores) {
    private static final String OK = "ok";

    static boolean isUp(Map<String, String> parts) {
        return parts.values().stream().allMatch(OK::equals);
    }

    Map<String, String> parts() {
        Map<String, String> parts = new LinkedHashMap<>();
        if (crls != null) {
            parts.put("crls", crls.areCurrent() ? OK : ErrorCode.REVOCATION_UNKNOWN.id());
        }
        if (stores != null) {
            parts.put("replayStore", describe(stores.replayStoreFailure()));
            parts.put("auditLog", describe(stores.auditLogFailure()));
        }
        return parts;
    }

    private static String describe(Optional<ErrorCode> failure) {
        return failure.map(ErrorCode::id).orElse(OK);
    }
}
