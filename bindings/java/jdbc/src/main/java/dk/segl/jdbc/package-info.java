/** Lets the replicas of a service share a replay cache. Start with {@link dk.segl.jdbc.JdbcReplayStore}. */
package dk.segl.jdbc;
