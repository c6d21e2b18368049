package dk.segl.boot;

import jakarta.servlet.http.HttpServletRequest;
import java.util.function.Predicate;

/** Chooses the requests that Actuator will serve. */
interface ActuatorRequests extends Predicate<HttpServletRequest> {}
