package dk.segl.soap.jakarta;

import jakarta.activation.DataHandler;
import jakarta.xml.bind.annotation.XmlSeeAlso;
import jakarta.xml.ws.Holder;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import javax.xml.transform.Source;

/** The Java types that an operation's request or reply is bound to. */
final class BoundTypes {
    /** These can take a part without reading it into memory. */
    private static final Set<Class<?>> STREAMING = Set.of(DataHandler.class, Source.class, Object.class);

    private final Set<Type> seen = new HashSet<>();
    private boolean mayStream;

    private BoundTypes() {}

    /** Whether every binary value of the message will end in a {@code byte[]}. In doubt it is false. */
    static boolean takeOnlyArrays(Method operation, boolean isRequest) {
        BoundTypes types = new BoundTypes();
        for (int at = 0; at < operation.getParameterCount(); at++) {
            if (isRequest || operation.getParameterTypes()[at] == Holder.class) {
                types.visit(operation.getGenericParameterTypes()[at]);
            }
        }
        if (!isRequest) {
            types.visit(operation.getGenericReturnType());
        }
        return types.seen.contains(byte[].class) && !types.mayStream;
    }

    private void visit(Type type) {
        if (!seen.add(type)) {
            return;
        }
        if (type instanceof ParameterizedType) {
            visit(((ParameterizedType) type).getRawType());
            List.of(((ParameterizedType) type).getActualTypeArguments()).forEach(this::visit);
        } else if (!(type instanceof Class) || STREAMING.contains(type)) {
            mayStream = true;
        } else if (((Class<?>) type).isArray()) {
            visit(((Class<?>) type).getComponentType());
        } else if (!type.getTypeName().matches("(java|javax|jakarta)\\..*")) {
            visitBean((Class<?>) type);
        }
    }

    private void visitBean(Class<?> bean) {
        for (Field field : bean.getDeclaredFields()) {
            if (!Modifier.isStatic(field.getModifiers())) {
                visit(field.getGenericType());
            }
        }
        if (bean.getSuperclass() != null && bean.getSuperclass() != Object.class) {
            visit(bean.getSuperclass());
        }
        if (bean.isAnnotationPresent(XmlSeeAlso.class)) {
            for (Class<?> subclass : bean.getAnnotation(XmlSeeAlso.class).value()) {
                visit(subclass);
            }
        }
    }
}
