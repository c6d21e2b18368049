/** Protects a Spring Boot service, by the properties {@code segl.*}. */
package dk.segl.boot;
