package dk.segl.servlet;

import jakarta.servlet.RequestDispatcher;
import jakarta.servlet.http.HttpServletMapping;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;

/** Shows an include's target as the request's URL. The container leaves that of the including page there. */
final class IncludedRequest extends HttpServletRequestWrapper {
    IncludedRequest(HttpServletRequest request) {
        super(request);
    }

    @Override
    public String getRequestURI() {
        return (String) getAttribute(RequestDispatcher.INCLUDE_REQUEST_URI);
    }

    @Override
    public String getContextPath() {
        return (String) getAttribute(RequestDispatcher.INCLUDE_CONTEXT_PATH);
    }

    @Override
    public String getServletPath() {
        return (String) getAttribute(RequestDispatcher.INCLUDE_SERVLET_PATH);
    }

    @Override
    public String getPathInfo() {
        return (String) getAttribute(RequestDispatcher.INCLUDE_PATH_INFO);
    }

    @Override
    public String getQueryString() {
        return (String) getAttribute(RequestDispatcher.INCLUDE_QUERY_STRING);
    }

    @Override
    public HttpServletMapping getHttpServletMapping() {
        return (HttpServletMapping) getAttribute(RequestDispatcher.INCLUDE_MAPPING);
    }
}
