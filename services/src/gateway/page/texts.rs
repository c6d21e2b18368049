//! The login page's texts, in Danish and in English.

/// A heading and a sentence.
type Notice = (&'static str, &'static str);

pub(super) struct Texts {
    pub(super) language: &'static str,
    pub(super) log_in: Notice,
    pub(super) done: Notice,
    pub(super) gone: Notice,
    pub(super) refused: Notice,
    pub(super) unavailable: Notice,
    pub(super) no_signing_server: Notice,
    pub(super) name: &'static str,
    pub(super) role: &'static str,
    pub(super) system: &'static str,
    pub(super) organisation: &'static str,
    pub(super) secret: &'static str,
    pub(super) other_user_name: &'static str,
    pub(super) user_name: &'static str,
    pub(super) submit: &'static str,
    pub(super) warning: &'static str,
    pub(super) wrong_secret: &'static str,
    pub(super) too_soon: &'static str,
    pub(super) locked: &'static str,
    pub(super) not_enrolled: &'static str,
}

impl Texts {
    /// Browsers list their languages with the preferred one first.
    pub(super) fn for_browser(accept_language: Option<&str>) -> &'static Self {
        let mut wanted = accept_language.unwrap_or_default().split(',').map(str::trim);
        let known = |range: &str| {
            let language = range.split(['-', ';']).next().unwrap_or_default();
            [&DANISH, &ENGLISH].into_iter().find(|texts| texts.language.eq_ignore_ascii_case(language))
        };
        wanted.find_map(known).unwrap_or(&ENGLISH)
    }
}

static ENGLISH: Texts = Texts {
    language: "en",
    log_in: ("Log in", "Sign your ID card to use the national health services."),
    done: ("You are logged in", "Close this page, go back to your system and try again."),
    gone: ("This link no longer works", "It has been used, or it has expired. Try again from your system."),
    refused: ("You were not logged in", "Show this page to your IT support."),
    unavailable: ("Logging in is not possible now", "A service is not answering. Try again in a moment."),
    no_signing_server: (
        "Log in from your system",
        "Your organisation has not set up logging in through a browser.",
    ),
    name: "Name",
    role: "Role",
    system: "System",
    organisation: "Organisation",
    secret: "Your signing secret",
    other_user_name: "My user name is not my CPR number",
    user_name: "User name",
    submit: "Sign and log in",
    warning: "Go on only if this is you, and you have just used that system.",
    wrong_secret: "The secret is wrong.",
    too_soon: "Wait a moment before you try again.",
    locked: "You are locked out after too many wrong secrets. Ask your IT support to unlock you.",
    not_enrolled: "The signing server has no key for you under that user name. Ask your IT support.",
};

static DANISH: Texts = Texts {
    language: "da",
    log_in: ("Log ind", "Signér dit id-kort for at bruge de nationale sundhedstjenester."),
    done: ("Du er logget ind", "Luk denne side, gå tilbage til dit system, og prøv igen."),
    gone: ("Linket virker ikke længere", "Det er brugt eller udløbet. Prøv igen fra dit system."),
    refused: ("Du blev ikke logget ind", "Vis denne side til din it-support."),
    unavailable: ("Det er ikke muligt at logge ind nu", "En tjeneste svarer ikke. Prøv igen om lidt."),
    no_signing_server: ("Log ind fra dit system", "Din organisation har ikke slået login i browseren til."),
    name: "Navn",
    role: "Rolle",
    system: "System",
    organisation: "Organisation",
    secret: "Din signeringskode",
    other_user_name: "Mit brugernavn er ikke mit CPR-nummer",
    user_name: "Brugernavn",
    submit: "Signér og log ind",
    warning: "Fortsæt kun, hvis det er dig, og du lige har brugt det system.",
    wrong_secret: "Koden er forkert.",
    too_soon: "Vent et øjeblik, før du prøver igen.",
    locked: "Du er spærret efter for mange forkerte koder. Bed din it-support om at låse dig op.",
    not_enrolled: "Signeringsserveren har ingen nøgle til dig under det brugernavn. Kontakt din it-support.",
};
