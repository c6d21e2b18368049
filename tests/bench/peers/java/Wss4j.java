import dk.segl.interop.Receiver;
import org.apache.wss4j.common.ext.WSSecurityException;

/** Apache WSS4J at its best: the parser and the engine are reused, and the token service is trusted beforehand. */
public final class Wss4j {
    private Wss4j() {
    }

    /** Takes no arguments. */
    public static void main(String[] arguments) throws Exception {
        Turns.serve(folder -> {
            Receiver receiver = new Receiver(folder);
            return request -> {
                try {
                    return receiver.checkCall(request).subject().endsWith("0101010000");
                } catch (WSSecurityException refusal) {
                    return false;
                }
            };
        });
    }
}
