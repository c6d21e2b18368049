/** SOSI ID cards and DGWS: single sign-on for Danish health care. */
module dk.segl {
    requires transitive java.net.http;

    exports dk.segl;
    exports dk.segl.testing;
}
