//! Writes SOAP faults, in both versions of SOAP.

use crate::envelope::soap::SoapVersion;
use crate::error::Result;
use crate::wire::{Xml, ns};

/// The fault codes that SOAP itself defines.
#[derive(Clone, Copy)]
pub(crate) enum SoapFaultCode {
    Sender,
    Receiver,
    MustUnderstand,
    VersionMismatch,
}

impl SoapFaultCode {
    fn code(self, soap: SoapVersion) -> &'static str {
        match (self, soap) {
            (Self::Sender, SoapVersion::V1_1) => "soap:Client",
            (Self::Sender, SoapVersion::V1_2) => "soap:Sender",
            (Self::Receiver, SoapVersion::V1_1) => "soap:Server",
            (Self::Receiver, SoapVersion::V1_2) => "soap:Receiver",
            (Self::MustUnderstand, _) => "soap:MustUnderstand",
            (Self::VersionMismatch, _) => "soap:VersionMismatch",
        }
    }
}

/// A fault to send.
pub(crate) struct OutgoingFault<'a> {
    pub(crate) soap_code: SoapFaultCode,
    /// A code with the prefix `dgws`, `wst` or `sbf`. A SOAP 1.1 fault has only one code, so there it replaces `soap_code`.
    pub(crate) code: Option<&'a str>,
    /// The code in the detail: `medcom:FaultCode`, or in IDWS that of `IDWSFault`.
    pub(crate) dgws_code: Option<&'a str>,
    pub(crate) text: &'a str,
    pub(crate) actor: Option<&'a str>,
}

impl OutgoingFault<'_> {
    /// The `Fault` element, for an envelope that binds the prefix `soap`. `trust` is the namespace of `wst`.
    pub(crate) fn write(&self, soap: SoapVersion, trust: &str, is_idws: bool) -> Result<String> {
        let code =
            self.code.filter(|_| matches!(self.soap_code, SoapFaultCode::Sender | SoapFaultCode::Receiver));
        let binding = code.map(|code| match code.split(':').next() {
            Some("wst") => ("xmlns:wst", trust),
            Some("sbf") => ("xmlns:sbf", ns::SBF),
            _ => ("xmlns:dgws", ns::DGWS),
        });
        let detail = |xml: &mut Xml, name: &str| {
            if let Some(dgws_code) = self.dgws_code {
                xml.element(name, &[], |xml| {
                    if !is_idws {
                        return xml.leaf("medcom:FaultCode", &[("xmlns:medcom", ns::MEDCOM)], dgws_code);
                    }
                    xml.element("sbf:IDWSFault", &[("xmlns:sbf", ns::SBF)], |xml| {
                        xml.leaf("sbf:faultcode", &[], dgws_code);
                        xml.leaf("sbf:faultstring", &[], self.text);
                    });
                });
            }
        };
        Xml::build(|xml| {
            xml.element("soap:Fault", binding.as_slice(), |xml| match soap {
                SoapVersion::V1_1 => {
                    xml.leaf("faultcode", &[], code.unwrap_or(self.soap_code.code(soap)));
                    xml.leaf("faultstring", &[], self.text);
                    xml.optional("faultactor", self.actor);
                    detail(xml, "detail");
                }
                SoapVersion::V1_2 => {
                    xml.element("soap:Code", &[], |xml| {
                        xml.leaf("soap:Value", &[], self.soap_code.code(soap));
                        if let Some(code) = code {
                            xml.element("soap:Subcode", &[], |xml| xml.leaf("soap:Value", &[], code));
                        }
                    });
                    xml.element("soap:Reason", &[], |xml| {
                        xml.leaf("soap:Text", &[("xml:lang", "en")], self.text)
                    });
                    xml.optional("soap:Role", self.actor);
                    detail(xml, "soap:Detail");
                }
            });
        })
    }
}
