// A Hibernate session that obeys a command on each line of its input, and answers each on a line.
// The test that drives it has the same commands for Dormouse, and says what they mean.
package com.example.auction;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.lang.reflect.*;
import java.math.BigDecimal;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.sql.*;
import java.util.*;
import java.util.stream.*;
import org.hibernate.*;
import org.hibernate.cfg.Configuration;
import org.hibernate.proxy.HibernateProxy;

public final class Peer {
    private final SessionFactory factory;
    private final Map<String, Object> objects = new HashMap<>();
    private Session session;

    /** Takes the database's URL and the mapping's path, and fails unless the schema is valid. */
    public static void main(String[] arguments) throws Exception {
        var peer = new Peer(new URI(arguments[0]), arguments[1]);
        System.out.println("ok valid");
        var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line; (line = input.readLine()) != null; ) {
            try {
                System.out.println("ok " + peer.obey(line.split(" ")));
            } catch (StaleStateException stale) {
                System.out.println("ok stale");
            } catch (Exception error) {
                error.printStackTrace();
                System.out.println("failed");
            }
        }
    }

    private Peer(URI server, String mapping) throws SQLException {
        var url = "jdbc:postgresql:" + server.getRawSchemeSpecificPart().replaceFirst("//[^/]*@", "//");
        var user = Objects.requireNonNullElse(server.getUserInfo(), System.getProperty("user.name")).split(":", 2);
        var password = user.length > 1 ? user[1] : "";
        String schema;
        try (var connection = DriverManager.getConnection(url, user[0], password)) {
            schema = connection.getSchema();
        }
        factory = new Configuration()
            .addFile(mapping)
            .setProperty("hibernate.dialect", "org.hibernate.dialect.PostgreSQLDialect")
            .setProperty("hibernate.connection.url", url)
            .setProperty("hibernate.connection.username", user[0])
            .setProperty("hibernate.connection.password", password)
            .setProperty("hibernate.default_schema", schema)
            .setProperty("hibernate.hbm2ddl.auto", "validate")
            .buildSessionFactory();
    }

    private Object obey(String[] words) throws Exception {
        switch (words[0]) {
            case "begin" -> {
                if (session != null) {
                    session.connection().rollback();
                    session.close();
                }
                session = factory.openSession();
                session.beginTransaction();
            }
            case "commit" -> session.getTransaction().commit();
            case "new" -> objects.put(words[1], make(type(words[2])));
            case "load" -> objects.put(words[1], session.get(type(words[2]), Long.valueOf(words[3])));
            case "save" -> session.save(objects.get(words[1]));
            case "set", "add", "put" -> edit(words);
            case "get" -> {
                var found = Stream.of(objects.get(words[1]));
                for (var name : words[2].split("\\.")) {
                    found = found.flatMap(it -> items(read(it, name)));
                }
                return found.map(Peer::text).collect(Collectors.joining("|"));
            }
            default -> throw new IllegalArgumentException(words[0]);
        }
        return "";
    }

    @SuppressWarnings("unchecked")
    private void edit(String[] words) throws Exception {
        var holder = unwrapped(objects.get(words[1]));
        var path = words[2].split("\\.");
        for (var name : Arrays.copyOf(path, path.length - 1)) {
            var field = field(holder, name);
            if (field.get(holder) == null) {
                field.set(holder, make(field.getType()));
            }
            holder = field.get(holder);
        }
        var field = field(holder, path[path.length - 1]);
        var held = field.getGenericType() instanceof ParameterizedType it ? it.getActualTypeArguments() : null;
        switch (words[0]) {
            case "set" -> field.set(holder, value(words[3], field.getType()));
            case "add" -> ((Collection<Object>) field.get(holder)).add(value(words[3], held[0]));
            default -> ((Map<Object, Object>) field.get(holder)).put(value(words[3], held[0]), value(words[4], held[1]));
        }
    }

    private Object value(String text, Type type) throws Exception {
        if (text.startsWith("@")) return objects.get(text.substring(1));
        if (type == String.class) return text;
        if (type == BigDecimal.class) return new BigDecimal(text);
        if (type == Timestamp.class) text = text.replace('T', ' ');
        return ((Class<?>) type).getMethod("valueOf", String.class).invoke(null, text);
    }

    /** What is in a value: itself, the members of a collection, or the keys and values of a map. */
    private static Stream<?> items(Object value) {
        if (value instanceof Map<?, ?> map) {
            var keys = map.keySet().stream().sorted(Comparator.comparing(Peer::text));
            return keys.flatMap(key -> Stream.of(key, map.get(key)));
        }
        if (value instanceof Set<?> set) return set.stream().sorted(Comparator.comparing(Peer::text));
        return value instanceof Collection<?> all ? all.stream() : Stream.ofNullable(value);
    }

    private static String text(Object value) {
        if (value instanceof Timestamp) return value.toString().replace(' ', 'T').replaceFirst("\\.0$", "");
        return unwrapped(value) instanceof Row row ? "#" + row.id : value.toString();
    }

    private static Object read(Object object, String name) {
        try {
            return field(unwrapped(object), name).get(unwrapped(object));
        } catch (IllegalAccessException error) {
            throw new IllegalStateException(error);
        }
    }

    private static Field field(Object object, String name) {
        var types = Stream.<Class<?>>iterate(object.getClass(), Objects::nonNull, Class::getSuperclass);
        var fields = types.flatMap(type -> Stream.of(type.getDeclaredFields()));
        return fields.filter(field -> field.getName().equals(name)).findFirst().orElseThrow();
    }

    private static Object unwrapped(Object object) {
        return object instanceof HibernateProxy it ? it.getHibernateLazyInitializer().getImplementation() : object;
    }

    private static Class<?> type(String name) throws ClassNotFoundException {
        return Class.forName("com.example.auction." + name);
    }

    private static Object make(Class<?> type) throws ReflectiveOperationException {
        return type.getDeclaredConstructor().newInstance();
    }
}
