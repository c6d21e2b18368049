//! `?wsdl` at the token service and the gateway. `ci/test gateway` has CXF generate clients from them.

use segl::{Endpoint, GatewayCall};
use segl_services::tools::dev::Ports;

use crate::mock::http;

#[test]
fn each_endpoint_gives_a_wsdl_in_one_file_that_names_its_own_address() {
    let (dev, _clock, _folder) = crate::dev::federation();
    let mut services = dev.services(Ports::Any).unwrap();
    services.start_all().unwrap();
    let at_sts = [Endpoint::New, Endpoint::Legacy, Endpoint::Bst2Sosi, Endpoint::Sosi2OioSaml]
        .map(|endpoint| services.url("sts") + endpoint.path());
    for address in at_sts.into_iter().chain([services.url("gateway") + GatewayCall::SERVICE_PATH]) {
        for query in ["wsdl", "WSDL", "singleWsdl"] {
            let answer = http().get(&format!("{address}?{query}")).unwrap();
            let wsdl = str::from_utf8(answer.body()).unwrap();
            assert!(wsdl.contains(&format!("<soap:address location=\"{address}\"/>")), "{wsdl}");
            assert!(!wsdl.contains("schemaLocation"));
        }
        // People paste the WSDL's address as the service's.
        let answer = http().post(&format!("{address}?wsdl"), &[], b"not XML").unwrap();
        assert!(str::from_utf8(answer.body()).unwrap().contains("<soap:Fault"));
    }
    assert_eq!(
        http().get(&format!("{}/sts/services/Other?wsdl", services.url("sts"))).unwrap().status(),
        404
    );
}
