//! Bounds on one contract or WSDL, together with all the files that it names.

/// What is counted.
#[derive(Clone, Copy)]
pub(super) enum Resource {
    Files,
    Bytes,
    Markup,
    EntityReferences,
    Lookups,
    Findings,
}

/// The limit of each [`Resource`], and its name in an error. `docs/contract.md` states them.
const LIMITS: [(usize, &str); 6] = [
    (5_000, "5,000 files"),
    (16 << 20, "16 MiB of XML"),
    (500_000, "500,000 tags, attributes and references"),
    (50_000, "50,000 entity references"),
    (500_000, "500,000 uses of an operation, part or fault"),
    (20_000, "20,000 errors and warnings"),
];

#[derive(Default)]
pub(super) struct Budget([usize; LIMITS.len()]);

impl Budget {
    pub(super) fn left(&self, resource: Resource) -> usize {
        LIMITS[resource as usize].0.saturating_sub(self.0[resource as usize])
    }

    pub(super) fn spend(&mut self, resource: Resource, amount: usize) -> Result<(), String> {
        let spent = &mut self.0[resource as usize];
        *spent = spent.saturating_add(amount);
        self.check()
    }

    /// Pays for XML before it is parsed, since its tree takes many times its size.
    pub(super) fn spend_on(&mut self, xml: &str) -> Result<(), String> {
        self.spend(Resource::Bytes, xml.len())?;
        let signs = xml.matches('<').chain(xml.matches('=')).chain(xml.matches('&'));
        self.spend(Resource::Markup, signs.take(self.left(Resource::Markup) + 1).count())
    }

    /// Fails once any limit has been passed.
    pub(super) fn check(&self) -> Result<(), String> {
        match LIMITS.iter().zip(&self.0).find(|((limit, _), spent)| *spent > limit) {
            Some(((_, name), _)) => Err(format!("the contract is past the limit of {name}; split it")),
            None => Ok(()),
        }
    }
}
