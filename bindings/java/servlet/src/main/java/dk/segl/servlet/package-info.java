/** Protects a servlet, whichever SOAP stack it belongs to. Start with {@link dk.segl.servlet.SeglFilter}. */
package dk.segl.servlet;
