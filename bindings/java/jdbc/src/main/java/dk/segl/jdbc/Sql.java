package dk.segl.jdbc;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.OptionalLong;

/** Runs statements on a connection, each with a time-out. */
final class Sql {
    private final Connection connection;
    private final int timeoutSeconds;

    Sql(Connection connection, int timeoutSeconds) {
        this.connection = connection;
        this.timeoutSeconds = timeoutSeconds;
    }

    void update(String text, Object... values) throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(text)) {
            bind(statement, values).executeUpdate();
        }
    }

    /** The first column of the first row, unless there is none or it is null. */
    OptionalLong number(String text, Object... values) throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(text);
            ResultSet rows = bind(statement, values).executeQuery()) {
            return rows.next() && rows.getObject(1) != null ? OptionalLong.of(rows.getLong(1)) : OptionalLong.empty();
        }
    }

    Map<String, Long> numbersByName(String text, Object... values) throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(text);
            ResultSet rows = bind(statement, values).executeQuery()) {
            Map<String, Long> numbers = new HashMap<>();
            while (rows.next()) {
                numbers.put(rows.getString(1), rows.getLong(2));
            }
            return numbers;
        }
    }

    private PreparedStatement bind(PreparedStatement statement, Object... values) throws SQLException {
        statement.setQueryTimeout(timeoutSeconds);
        for (int place = 0; place < values.length; place++) {
            statement.setObject(place + 1, values[place]);
        }
        return statement;
    }
}
