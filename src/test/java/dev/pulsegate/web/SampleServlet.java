package dev.pulsegate.web;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/**
 * An application that reads its request and ends its response in each way that a servlet can, as the path says. It
 * reports the request's {@code X-Cost} header as the attribute {@code cost}.
 */
final class SampleServlet extends HttpServlet {
    private final GuardedServers servers;

    SampleServlet(GuardedServers servers) {
        this.servers = servers;
    }

    @Override
    protected void service(HttpServletRequest request, HttpServletResponse response) throws IOException {
        if (request.getDispatcherType() == DispatcherType.ASYNC) {
            work(request, response);
            return;
        }
        switch (request.getRequestURI()) {
            case "/reader" -> {
                StringWriter text = new StringWriter();
                request.getReader().transferTo(text);
                response.getOutputStream().write(text.toString().getBytes(UTF_8));
            }
            case "/listener", "/slow-listener" ->
                echoWithListener(request.startAsync(), request.getRequestURI().equals("/slow-listener"));
            case "/async" -> {
                AsyncContext context = request.startAsync();
                context.start(() -> {
                    work(request, (HttpServletResponse) context.getResponse());
                    context.complete();
                });
            }
            case "/dispatch" -> request.startAsync().dispatch();
            case "/timeout" -> {
                work(request, response);
                request.startAsync().setTimeout(1);
            }
            case "/late" -> {
                response.getOutputStream().close();
                work(request, response);
            }
            default -> {
                work(request, response);
                answer(request, response);
            }
        }
    }

    private void work(HttpServletRequest request, HttpServletResponse response) {
        servers.work().join();
        Optional.ofNullable(request.getHeader("X-Cost"))
                .ifPresent(cost -> request.setAttribute("cost", Long.valueOf(cost)));
        Optional.ofNullable(request.getHeader("X-Status"))
                .ifPresent(status -> response.setStatus(Integer.parseInt(status)));
    }

    private static void answer(HttpServletRequest request, HttpServletResponse response) throws IOException {
        switch (request.getRequestURI()) {
            case "/throw" -> throw new IllegalStateException("the application fails on purpose");
            case "/redirect" -> response.sendRedirect("/home");
            case "/error" -> response.sendError(404);
            case "/close" -> response.getWriter().append("done").close();
            case "/sized" -> {
                response.setContentLength(4);
                response.getOutputStream().print("done");
                response.flushBuffer();
            }
            case "/sized-afterwards" -> {
                response.getWriter().print("done");
                response.setContentLength(4);
            }
            default -> request.getInputStream().transferTo(response.getOutputStream());
        }
    }

    /** A slow listener returns at once, and reads on another thread. */
    private static void echoWithListener(AsyncContext context, boolean slow) throws IOException {
        ServletInputStream input = context.getRequest().getInputStream();
        ByteArrayOutputStream body = new ByteArrayOutputStream();
        input.setReadListener(new ReadListener() {
            @Override
            public void onDataAvailable() {
                CompletableFuture.runAsync(this::drain, slow ? context::start : Runnable::run);
            }

            private void drain() {
                byte[] buffer = new byte[1000];
                try {
                    for (int count; input.isReady() && (count = input.read(buffer)) >= 0; ) {
                        body.write(buffer, 0, count);
                    }
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
            }

            @Override
            public void onAllDataRead() throws IOException {
                body.writeTo(context.getResponse().getOutputStream());
                context.complete();
            }

            @Override
            public void onError(Throwable failure) {
                context.complete();
            }
        });
    }
}
