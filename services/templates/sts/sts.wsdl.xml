<?xml version="1.0" encoding="UTF-8"?>
<wsdl:definitions targetNamespace="http://sosi.org/webservices/sts/1.0/stsService"
    xmlns:wsdl="http://schemas.xmlsoap.org/wsdl/"
    xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/"
    xmlns:wsse="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"
    xmlns:wst="{{ trust }}"
    xmlns:sts="http://sosi.org/webservices/sts/1.0/stsService">
  <wsdl:documentation>
{%- if is_exchange %}
    A token exchange of Segl's token service, in WS-Trust 1.3. The request also needs wsa:Action, wsa:MessageID and
    a signature over those, its timestamp and its body, which generated code does not make.
{%- else %}
    Segl's token service takes an ID card that its holder has signed, and issues one that the federation has signed.
{%- endif %}
    A refusal is a SOAP fault with a code of WS-Trust, and no detail.
  </wsdl:documentation>

  <wsdl:types>
{%- if !is_exchange %}
{{- schemas|safe }}
{%- endif %}
    <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:wst="{{ trust }}"
               targetNamespace="{{ trust }}" elementFormDefault="qualified">
{%- if is_exchange %}
      <xs:element name="RequestSecurityToken" type="wst:OpenContent"/>
      <xs:element name="{{ response }}" type="wst:OpenContent"/>
      <xs:complexType name="OpenContent">
        <xs:sequence>
          <xs:any processContents="skip" maxOccurs="unbounded"/>
        </xs:sequence>
        <xs:attribute name="Context" type="xs:string"/>
      </xs:complexType>
{%- else %}
      <xs:element name="RequestSecurityToken">
        <xs:complexType>
          <xs:sequence>
            <!-- urn:oasis:names:tc:SAML:2.0:assertion: -->
            <xs:element name="TokenType" type="xs:anyURI"/>
            <!-- http://schemas.xmlsoap.org/ws/2005/02/trust/Issue -->
            <xs:element name="RequestType" type="xs:anyURI"/>
            <xs:element name="Claims" type="wst:Card"/>
            <xs:element name="Issuer" type="wst:Issuer" minOccurs="0"/>
          </xs:sequence>
          <xs:attribute name="Context" type="xs:string"/>
        </xs:complexType>
      </xs:element>
      <xs:element name="{{ response }}">
        <xs:complexType>
          <xs:sequence>
            <xs:element name="TokenType" type="xs:anyURI"/>
            <xs:element name="RequestedSecurityToken" type="wst:Card"/>
            <xs:element name="Status">
              <xs:complexType>
                <xs:sequence>
                  <xs:element name="Code" type="xs:anyURI"/>
                </xs:sequence>
              </xs:complexType>
            </xs:element>
            <xs:element name="Issuer" type="wst:Issuer"/>
          </xs:sequence>
          <xs:attribute name="Context" type="xs:string"/>
        </xs:complexType>
      </xs:element>
      <!-- A wildcard makes generated code carry the card as XML, which keeps its signature whole. -->
      <xs:complexType name="Card">
        <xs:sequence>
          <xs:any namespace="urn:oasis:names:tc:SAML:2.0:assertion" processContents="skip"/>
        </xs:sequence>
      </xs:complexType>
      <!-- One wsa:Address. -->
      <xs:complexType name="Issuer">
        <xs:sequence>
          <xs:any namespace="##other" processContents="skip"/>
        </xs:sequence>
      </xs:complexType>
{%- endif %}
    </xs:schema>
  </wsdl:types>

  <wsdl:message name="Request">
{%- if !is_exchange %}
    <wsdl:part name="security" element="wsse:Security"/>
{%- endif %}
    <wsdl:part name="request" element="wst:RequestSecurityToken"/>
  </wsdl:message>
  <wsdl:message name="Response">
    <wsdl:part name="response" element="wst:{{ response }}"/>
  </wsdl:message>

  <wsdl:portType name="{{ name }}PortType">
    <wsdl:operation name="Issue">
      <wsdl:input message="sts:Request"/>
      <wsdl:output message="sts:Response"/>
    </wsdl:operation>
  </wsdl:portType>

  <wsdl:binding name="{{ name }}Binding" type="sts:{{ name }}PortType">
    <soap:binding style="document" transport="http://schemas.xmlsoap.org/soap/http"/>
    <wsdl:operation name="Issue">
{%- if is_exchange %}
      <soap:operation soapAction="Issue"/>
{%- else %}
      <soap:operation soapAction="http://sosi.org/webservices/sts/1.0/stsService/RequestSecurityToken"/>
{%- endif %}
      <wsdl:input>
{%- if !is_exchange %}
        <soap:header message="sts:Request" part="security" use="literal"/>
{%- endif %}
        <soap:body parts="request" use="literal"/>
      </wsdl:input>
      <wsdl:output>
        <soap:body use="literal"/>
      </wsdl:output>
    </wsdl:operation>
  </wsdl:binding>

  <wsdl:service name="{{ name }}">
    <wsdl:port name="{{ name }}Port" binding="sts:{{ name }}Binding">
      <soap:address location="{{ address }}"/>
    </wsdl:port>
  </wsdl:service>
</wsdl:definitions>
