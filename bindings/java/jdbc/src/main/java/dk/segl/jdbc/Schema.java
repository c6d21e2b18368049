package dk.segl.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;

import dk.segl.ErrorCode;
import dk.segl.SeglException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** The store's tables, which {@code schema.sql} makes. */
final class Schema {
    private static final int VERSION = 1;

    private Schema() {}

    static Void prepare(Sql sql) {
        List<SQLException> failures = new ArrayList<>();
        try {
            return check(sql);
        } catch (SQLException missing) {
            failures.add(missing);
        }
        for (String statement : statements()) {
            try {
                sql.update(statement);
            } catch (SQLException perhapsMadeByAnotherReplica) {
                failures.add(perhapsMadeByAnotherReplica);
            }
        }
        try {
            return check(sql);
        } catch (SQLException error) {
            failures.forEach(error::addSuppressed);
            throw new SeglException(ErrorCode.STORE_UNAVAILABLE, "the replay store's tables cannot be made or written "
                + "(SQLSTATE " + error.getSQLState() + "); have the database's owner run dk/segl/jdbc/schema.sql from "
                + "segl-jdbc, and grant SELECT, INSERT and DELETE", error);
        }
    }

    static Void check(Sql sql) throws SQLException {
        long version = sql.number("SELECT MAX(version) FROM segl_replay_format")
            .orElseThrow(() -> new SQLException("segl_replay_format is empty", "02000"));
        if (version > VERSION) {
            throw new SeglException(ErrorCode.FORMAT_TOO_NEW, "the replay store's tables have version " + version
                + ", and this Segl knows " + VERSION + "; upgrade it");
        }
        // These change nothing, and fail where the table is missing or cannot be written.
        sql.update("INSERT INTO segl_replay SELECT * FROM segl_replay WHERE 1 = 0");
        sql.update("DELETE FROM segl_replay WHERE 1 = 0");
        return null;
    }

    private static String[] statements() {
        try (InputStream script = Schema.class.getResourceAsStream("schema.sql")) {
            return new String(script.readAllBytes(), UTF_8).strip().split(";");
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }
}
