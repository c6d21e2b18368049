package dk.segl.tests;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.Federation;
import dk.segl.Input;
import dk.segl.VerifiedCard;
import dk.segl.tests.support.SharedCase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;

/** The cases that Rust, C, Java and C# must agree on. docs/boundary.md describes the table. */
class SharedCasesTest {
    static final Path FOLDER = Path.of(System.getProperty("segl.cases"));

    @TestFactory
    Stream<DynamicTest> eachGivesTheSameValuesAndCodeAsInRust() throws IOException {
        List<SharedCase> cases = SharedCase.all(FOLDER);
        assertTrue(cases.size() > 40);
        return cases.stream()
            .map(row -> DynamicTest.dynamicTest(row.name(), () -> assertEquals(row.expected(), row.actual())));
    }

    @Test
    void aPartlyVerifiedCardKeepsItsClaimApart() throws IOException {
        Input card = Input.of(Files.readAllBytes(FOLDER.resolve("partly-verified-card.xml")));
        VerifiedCard verified =
            Federation.load(FOLDER.resolve("federation.toml")).verify(card, Instant.parse("2031-03-04T10:00:00Z"));
        assertTrue(verified.isPartlyVerified());
        assertEquals(Optional.of("7170"), verified.unverifiedAttribute("role"));
        assertNotEquals(Optional.of("7170"), verified.user().orElseThrow().role());
        assertTrue(verified.verifiedAt("cpr").isPresent() && verified.verifiedAt("role").isEmpty());
    }
}
