/** For unit tests of a service: a federation in memory, with any user's card. */
package dk.segl.testing;
