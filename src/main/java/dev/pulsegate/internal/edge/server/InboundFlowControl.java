package dev.pulsegate.internal.edge.server;

import java.util.function.IntConsumer;
import org.apache.pekko.stream.Attributes;
import org.apache.pekko.stream.FlowShape;
import org.apache.pekko.stream.Inlet;
import org.apache.pekko.stream.Outlet;
import org.apache.pekko.stream.TLSProtocol.SessionBytes;
import org.apache.pekko.stream.TLSProtocol.SslTlsInbound;
import org.apache.pekko.stream.stage.AbstractInOutHandler;
import org.apache.pekko.stream.stage.GraphStage;
import org.apache.pekko.stream.stage.GraphStageLogic;
import org.apache.pekko.util.ByteString;
import org.jspecify.annotations.Nullable;

/**
 * A stream stage that passes a client's bytes to Pekko's parser. It signals when the client has disconnected, which
 * Pekko does not tell a route. It also limits how many lines it passes on at a time: the parser recurses for each
 * request in a chunk, so a few thousand pipelined requests would overflow the stack, and that ends the JVM.
 */
final class InboundFlowControl extends GraphStage<FlowShape<SslTlsInbound, SslTlsInbound>> {
    private static final int MAX_LINES = 256;

    /** A chunk of this size cannot hold more than a hundred requests, so its lines are not counted. */
    private static final int SMALL_CHUNK_BYTES = 1500;

    private final Inlet<SslTlsInbound> in = Inlet.create("InboundFlowControl.in");
    private final Outlet<SslTlsInbound> out = Outlet.create("InboundFlowControl.out");
    private final FlowShape<SslTlsInbound, SslTlsInbound> shape = FlowShape.of(in, out);
    private final IntConsumer onBytes;
    private final Runnable onEnd;

    InboundFlowControl(IntConsumer onBytes, Runnable onEnd) {
        this.onBytes = onBytes;
        this.onEnd = onEnd;
    }

    @Override
    public FlowShape<SslTlsInbound, SslTlsInbound> shape() {
        return shape;
    }

    @Override
    public GraphStageLogic createLogic(Attributes attributes) {
        return new Logic();
    }

    private static int endOfSlice(ByteString bytes) {
        if (bytes.size() <= SMALL_CHUNK_BYTES) {
            return bytes.size();
        }
        int end = 0;
        for (int line = 0; line < MAX_LINES; line++) {
            end = bytes.indexOf((byte) '\n', end) + 1;
            if (end == 0) {
                return bytes.size();
            }
        }
        return end;
    }

    private final class Logic extends GraphStageLogic {
        private @Nullable SessionBytes rest;

        Logic() {
            super(InboundFlowControl.this.shape);
            setHandlers(in, out, new AbstractInOutHandler() {
                @Override
                public void onPush() {
                    SslTlsInbound next = grab(in);
                    if (isClosed(out)) {
                        pull(in);
                    } else if (next instanceof SessionBytes bytes) {
                        onBytes.accept(bytes.bytes().size());
                        pushSlice(bytes);
                    } else {
                        push(out, next);
                    }
                }

                @Override
                public void onPull() {
                    if (rest == null) {
                        pull(in);
                    } else {
                        pushSlice(rest);
                    }
                }

                @Override
                public void onUpstreamFinish() {
                    if (rest == null) {
                        completeStage();
                    }
                }

                /** The parser finishes after a connection's last request, but the response may still be streaming. */
                @Override
                public void onDownstreamFinish(Throwable cause) {
                    rest = null;
                    if (!hasBeenPulled(in)) {
                        tryPull(in);
                    }
                }
            });
        }

        private void pushSlice(SessionBytes all) {
            int end = endOfSlice(all.bytes());
            rest = end == all.bytes().size()
                    ? null
                    : new SessionBytes(all.session(), all.bytes().drop(end));
            push(out, new SessionBytes(all.session(), all.bytes().take(end)));
            if (rest == null && isClosed(in)) {
                completeStage();
            }
        }

        @Override
        public void postStop() {
            onEnd.run();
        }
    }
}
