/** The whole Java API. It runs beside the shared cases in {@code cases} and a running federation in {@code dev}. */
final class Endurance {
    private Endurance() {}

    public static void main(String[] arguments) throws Exception {
        World cases = new World("cases");
        Traffic traffic = new Traffic(cases);
        Tour tour = new Tour(cases);
        World dev = new World("dev");
        Clients clients = new Clients(dev);
        Tokens tokens = new Tokens(dev);
        Citizens citizens = new Citizens(dev);
        Laps.run((thread, rounds, seconds) -> {
            traffic.run(rounds, World.NOW.plusSeconds(seconds));
            tour.run();
            Records.run(thread);
            if (thread % 4 == 1) {
                clients.client();
                tokens.run();
                citizens.run();
            }
            if (thread == 0) {
                clients.gatewayLogin();
                clients.signingServer();
            }
        });
    }
}
