<?xml version="1.0" encoding="UTF-8"?>
<wsdl:definitions targetNamespace="http://sosi.dk/gw/2007.09.01"
    xmlns:wsdl="http://schemas.xmlsoap.org/wsdl/"
    xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/"
    xmlns:wsse="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"
    xmlns:medcom="http://www.medcom.dk/dgws/2006/04/dgws-1.0.xsd"
    xmlns:gw="http://sosi.dk/gw/2007.09.01">
  <wsdl:documentation>
    Segl's gateway (SOSI-GW). An unsigned user card in wsse:Security names the user. The calling system must
    authenticate, with its secret or its TLS client certificate.
  </wsdl:documentation>

  <wsdl:types>
{{- schemas|safe }}
    <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:gw="http://sosi.dk/gw/2007.09.01"
               xmlns:ds="http://www.w3.org/2000/09/xmldsig#" xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion"
               targetNamespace="http://sosi.dk/gw/2007.09.01" elementFormDefault="qualified">
      <xs:import namespace="http://www.w3.org/2000/09/xmldsig#"/>
      <xs:import namespace="urn:oasis:names:tc:SAML:2.0:assertion"/>

      <!-- The text of these three is ignored. -->
      <xs:element name="requestIdCardDigestForSigningRequestBody" type="xs:string"/>
      <xs:element name="getValidIdCardRequestBody" type="xs:string"/>
      <xs:element name="logoutRequestBody" type="xs:string"/>

      <xs:element name="requestIdCardDigestForSigningResponse">
        <xs:complexType>
          <xs:sequence>
            <!-- Not a hash, but the bytes to hash and sign. -->
            <xs:element ref="ds:DigestValue"/>
            <xs:element name="BrowserUrl" type="xs:anyURI"/>
          </xs:sequence>
        </xs:complexType>
      </xs:element>
      <xs:element name="signIdCardRequestBody">
        <xs:complexType>
          <xs:sequence>
            <xs:element ref="ds:SignatureValue"/>
            <xs:element ref="ds:KeyInfo"/>
          </xs:sequence>
        </xs:complexType>
      </xs:element>
      <!-- Always "ok": a refusal is a fault. -->
      <xs:element name="signIdCardResponse" type="xs:string"/>
      <xs:element name="getValidIdCardResponse" type="saml:AssertionType"/>

      <!-- A header of the proxy's fault for a user who is not logged in. -->
      <xs:element name="implicitLoginHeader">
        <xs:complexType>
          <xs:sequence>
            <xs:element ref="gw:requestIdCardDigestForSigningResponse"/>
          </xs:sequence>
        </xs:complexType>
      </xs:element>
    </xs:schema>
  </wsdl:types>

  <wsdl:message name="DGWSFault">
    <wsdl:part name="fault" element="medcom:FaultCode"/>
  </wsdl:message>
{%- for (name, is_answered) in OPERATIONS.iter().copied() %}
  <wsdl:message name="{{ name }}Request">
    <wsdl:part name="wsseHeader" element="wsse:Security"/>
    <wsdl:part name="{{ name }}RequestBody" element="gw:{{ name }}RequestBody"/>
  </wsdl:message>
  {%- if is_answered %}
  <wsdl:message name="{{ name }}Response">
    <wsdl:part name="{{ name }}Response" element="gw:{{ name }}Response"/>
  </wsdl:message>
  {%- endif %}
{%- endfor %}

  <wsdl:portType name="SosiGWFacade">
{%- for (name, is_answered) in OPERATIONS.iter().copied() %}
    <wsdl:operation name="{{ name }}">
      <wsdl:input message="gw:{{ name }}Request"/>
  {%- if is_answered %}
      <wsdl:output message="gw:{{ name }}Response"/>
      <wsdl:fault name="DGWSFault" message="gw:DGWSFault"/>
  {%- endif %}
    </wsdl:operation>
{%- endfor %}
  </wsdl:portType>

  <wsdl:binding name="SosiGWSoapBinding" type="gw:SosiGWFacade">
    <soap:binding style="document" transport="http://schemas.xmlsoap.org/soap/http"/>
{%- for (name, is_answered) in OPERATIONS.iter().copied() %}
    <wsdl:operation name="{{ name }}">
      <soap:operation soapAction="http://sosi.dk/gw/2007.09.01#{{ name }}"/>
      <wsdl:input>
        <soap:header message="gw:{{ name }}Request" part="wsseHeader" use="literal"/>
        <soap:body parts="{{ name }}RequestBody" use="literal"/>
      </wsdl:input>
  {%- if is_answered %}
      <wsdl:output>
        <soap:body use="literal"/>
      </wsdl:output>
      <wsdl:fault name="DGWSFault">
        <soap:fault name="DGWSFault" use="literal"/>
      </wsdl:fault>
  {%- endif %}
    </wsdl:operation>
{%- endfor %}
  </wsdl:binding>

  <wsdl:service name="SosiGWFacadeService">
    <wsdl:port name="SosiGWSoapBinding" binding="gw:SosiGWSoapBinding">
      <soap:address location="{{ address }}"/>
    </wsdl:port>
  </wsdl:service>
</wsdl:definitions>
