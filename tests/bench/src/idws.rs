//! A citizen's IDWS token, her calls, and the provider that takes them.

use std::time::Duration;

use segl::{
    AllowedSystem, AuditRecord, Call, Endpoint, Exchange, ExchangeRequest, Federation, IdwsService,
    MemoryReplayStore, Policy, Provider, ProviderBuilder, RegisterAnswers, SignerRule, Sts, Token,
    TokenDraft, TokenIssuer,
};

use crate::{ADDRESS, CPR, CVR, Outcome, SERVICE_CVR, World, now};

const AUDIENCE: &str = "https://medicine.example";
const IDP: &str = "https://idp.example";
const HOUR: Duration = Duration::from_secs(3600);

/// A provider that takes tokens, with a policy for the operation.
pub fn provider(federation: &Federation) -> ProviderBuilder {
    let policy = Policy::new().require_in_token("cpr");
    Provider::builder(federation).address(ADDRESS).audience(AUDIENCE).operation("{urn:medicine}Read", policy)
}

/// A call to that provider.
pub fn call() -> Outcome<Call> {
    Ok(Call::new()
        .to(ADDRESS)
        .action("urn:medicine:Read")
        .provider(SignerRule::new(SERVICE_CVR, "Medicine")?))
}

impl World {
    /// A new token from `Bst2Idws`, which the client system holds.
    pub fn token(&self) -> Outcome<Token> {
        let (federation, holder) = (self.federation()?, self.system_key.certificate());
        let issuer = TokenIssuer::new(IDP)
            .certificate(self.service_key.certificate())
            .audience(Exchange::Bst2Idws, "https://bootstrap.sts.nspop.dk/")
            .trust_cpr(true);
        let sts = Sts::builder(&federation, "TEST1-NSP-STS")
            .allow(AllowedSystem::new(CVR)?.exchanging(Exchange::Bst2Idws))
            .token_issuer(issuer)
            .idws_service(IdwsService::new(AUDIENCE).lifetime(HOUR))
            .build()?;
        let bootstrap = TokenDraft::for_citizen(IDP, CPR, holder)?.sign(&self.service_key, now())?;
        let request = ExchangeRequest::for_idws(&bootstrap, AUDIENCE, CPR, None)?;
        let message = request.message(now())?.finish(Some(&self.system_key))?;
        let issued = sts
            .check(&message, Endpoint::Bst2Idws, now())?
            .decide_any(&RegisterAnswers::new(), &self.sts_key, now())?
            .confirm(&MemoryReplayStore::default(), Some(&|_: &AuditRecord| Ok(())))?;
        Ok(request.read_token(200, issued.response(), holder, &federation, now())?)
    }
}
