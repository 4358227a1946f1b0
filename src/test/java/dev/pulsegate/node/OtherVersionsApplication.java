package dev.pulsegate.node;

import dev.pulsegate.Policy;
import dev.pulsegate.ResourceState;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;

/** Run by {@link EmbeddingIT} with the H2 and the Micrometer of Spring Boot 3.5, and the Jackson of Spring Boot 4. */
public final class OtherVersionsApplication {
    private OtherVersionsApplication() {}

    public static void main(String[] arguments) throws ReflectiveOperationException {
        try (PulsegateNode node = PulsegateNode.inMemory()) {
            MeterRegistry registry = new SimpleMeterRegistry();
            new PulsegateMetrics(node).bindTo(registry);
            node.resource("api").define(Policy.of("100/h").withPayload("{\"region\":[1.50,null]}"));
            node.resource("api").tryAcquire().orElseThrow();
            ResourceState state = node.resource("api").state();

            System.out.println("counted "
                    + registry.counter("pulsegate.permits", "resource", "api").count());
            System.out.println(write("com.fasterxml.jackson.databind.ObjectMapper", state));
            System.out.println(write("tools.jackson.databind.ObjectMapper", state));
        }
    }

    /** By reflection, because Jackson 3 is not on the class path of the other tests. */
    private static Object write(String mapperClass, ResourceState state) throws ReflectiveOperationException {
        Object mapper = Class.forName(mapperClass).getConstructor().newInstance();
        Object writer = mapper.getClass().getMethod("writerFor", Class.class).invoke(mapper, ResourceState.class);
        return writer.getClass().getMethod("writeValueAsString", Object.class).invoke(writer, state);
    }
}
