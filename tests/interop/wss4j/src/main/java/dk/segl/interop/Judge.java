package dk.segl.interop;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;

/**
 * Does as segl-wss4j asks, with the keys and the token in the folder that is its argument. A question is a command, an
 * argument and a message, each after its length. The answer is whether it went well, then the result or the reason.
 */
public final class Judge {
    private Judge() {
    }

    /** Answers until its input ends. The servers' threads would keep it alive after that. */
    public static void main(String[] arguments) {
        java.util.logging.LogManager.getLogManager().reset();
        try {
            answer(new Keys(Path.of(arguments[0])));
        } catch (EOFException end) {
            System.exit(0);
        } catch (Throwable failure) {
            failure.printStackTrace();
            System.exit(1);
        }
    }

    private static void answer(Keys keys) throws Exception {
        Receiver receiver = new Receiver(keys.folder());
        Sender sender = new Sender(keys, new Xml());
        Cxf cxf = new Cxf(keys, sender.token());
        DataInputStream input = new DataInputStream(new BufferedInputStream(System.in));
        DataOutputStream output = new DataOutputStream(System.out);
        while (true) {
            String command = new String(input.readNBytes(input.readInt()), StandardCharsets.UTF_8);
            String argument = new String(input.readNBytes(input.readInt()), StandardCharsets.UTF_8);
            byte[] message = input.readNBytes(input.readInt());
            byte[] answer;
            try {
                answer = switch (command) {
                    case "check call" -> describe(receiver.checkCall(message)).getBytes(StandardCharsets.UTF_8);
                    case "check response" -> receiver.checkResponse(message).getBytes(StandardCharsets.UTF_8);
                    case "sign call" -> sender.signCall(message, argument);
                    case "sign response" -> sender.signResponse(message, argument);
                    case "serve" -> cxf.serve(message, argument);
                    case "begin call" -> cxf.beginCall(message, argument);
                    case "end call" -> cxf.endCall(message, argument);
                    default -> throw new IllegalArgumentException(command);
                };
                output.writeBoolean(true);
            } catch (Exception refusal) {
                answer = reasons(refusal).getBytes(StandardCharsets.UTF_8);
                output.writeBoolean(false);
            }
            output.writeInt(answer.length);
            output.write(answer);
            output.flush();
        }
    }

    private static String describe(Receiver.Call call) {
        return call.subject() + " " + Receiver.signedParts(call.results());
    }

    private static String reasons(Throwable error) {
        return error + (error.getCause() == null ? "" : "\n" + reasons(error.getCause()));
    }
}
