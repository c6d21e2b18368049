/**
 * SOSI ID cards and DGWS. A client starts at {@link dk.segl.SosiClient}, a service at {@link dk.segl.Provider}, and a
 * web application at {@link dk.segl.StartUpReceiver}. Each needs a {@link dk.segl.Federation}.
 *
 * <p>Any thread may use any object. Builders and settings are immutable: each method returns a new value. Failures
 * are {@link dk.segl.SeglException}s. A null argument is a {@code NullPointerException} unless a method allows it.
 * A method without a time uses the machine's clock, or the one that its provider or client was built with.
 */
package dk.segl;
