//! The options that make `login` and `call` use an IDWS token in place of a card.

use segl::{Error, IdwsDraft, Relation, RelationKind, Token, TokenKind};

use crate::options::{needless_with, usage};

const CPR_HELP: &str = "The user's CPR number, which makes it a user card. With --audience, the citizen's [default: the token's]";

#[derive(clap::Args)]
#[command(
    next_help_heading = "IDWS",
    mut_arg("system", needless_with(&["audience"])),
    mut_arg("cvr", needless_with(&["audience"])),
    mut_arg("organisation", needless_with(&["audience"])),
    mut_arg("cpr", |arg| arg.help_heading(None).help(CPR_HELP))
)]
pub(crate) struct IdwsOptions {
    /// Get an IDWS token for this service, such as https://fmk, in place of a card. --token is then a citizen's
    /// bootstrap token or JWT
    #[arg(long, value_name = "URI", requires = "token",
        conflicts_with_all = ["cards", "uuid", "role", "authorisation_code", "level", "dgws"])]
    audience: Option<String>,
    /// Act for the person with this CPR number
    #[arg(long, value_name = "N", requires_all = ["audience", "relation"])]
    on_behalf_of: Option<String>,
    /// On this ground: procuration, parental_custody, ward_custody or partly_ward_custody
    #[arg(long, value_name = "KIND", requires = "on_behalf_of")]
    relation: Option<String>,
}

impl IdwsOptions {
    pub(crate) fn is_wanted(&self) -> bool {
        self.audience.is_some()
    }

    /// Without `cpr`, the citizen is the one that `token` names.
    pub(crate) fn draft(&self, cpr: Option<&str>, token: &Token) -> Result<IdwsDraft, Error> {
        let (audience, inner) = (self.audience.as_deref().unwrap_or_default(), token.bootstrap_token()?);
        let is_for_service = token.unverified().is_some_and(|token| token.audiences() == [audience]);
        if token.kind() == TokenKind::Idws && is_for_service {
            return Err(usage(
                "--token is an IDWS token already; give the bootstrap token or JWT that gets one",
            ));
        }
        let stated = [&inner, token].into_iter().find_map(|token| token.unverified()?.cpr());
        let cpr = cpr.or(stated).ok_or_else(|| {
            usage(match inner.unverified() {
                None if inner.jwt().is_some() => "a JWT is not read here; give the citizen's --cpr",
                None => "the token is encrypted; give the citizen's --cpr",
                Some(stated) if stated.cvr().is_some() => {
                    "the token is an employee's; leave out --audience to get a card, or give a citizen's token"
                }
                Some(_) => "the token has no CPR number, so it names no citizen; ask its issuer for one that has",
            })
        })?;
        let draft = IdwsDraft::new(cpr, audience)?;
        let Some((other, kind)) = self.on_behalf_of.as_deref().zip(self.relation.as_deref()) else {
            return Ok(draft);
        };
        // `Relation::new` refuses `Other`, and names the kinds that it takes.
        let kind = RelationKind::from_name(kind).unwrap_or(RelationKind::Other);
        let option = if kind == RelationKind::Other { "--relation" } else { "--on-behalf-of" };
        let named = |error: Error| Error::new(error.code(), format!("{option}: {error}"));
        Ok(draft.on_behalf_of(Relation::new(kind, other).map_err(named)?))
    }
}
