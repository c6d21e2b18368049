<?xml version="1.0" encoding="UTF-8"?>
<!-- Written by `segl wsdl build`. Change the contract, not this file. -->
<wsdl:definitions name="{{ name }}" targetNamespace="{{ namespace }}"
    xmlns:wsdl="{{ namespaces::WSDL }}"
    xmlns:soap="{{ binding }}"
    xmlns:xs="http://www.w3.org/2001/XMLSchema"
    xmlns:wsse="{{ namespaces::WSSE }}"
    xmlns:medcom="{{ namespaces::MEDCOM }}"
{%- for (namespace, _) in schemas %}
    xmlns:s{{ loop.index }}="{{ namespace }}"
{%- endfor %}
    xmlns:tns="{{ namespace }}">
{%- if let Some(description) = description %}
  <wsdl:documentation>{{ description }}</wsdl:documentation>
{%- endif %}

  <wsdl:types>
    <xs:schema>
      <xs:import namespace="{{ namespaces::WSSE }}" schemaLocation="{{ base }}dgws/wsse.xsd"/>
      <xs:import namespace="{{ namespaces::MEDCOM }}" schemaLocation="{{ base }}dgws/medcom.xsd"/>
    </xs:schema>
{%- for (namespace, locations) in schemas if !locations.is_empty() %}
    <xs:schema targetNamespace="{{ namespace }}">
  {%- for location in locations %}
      <xs:include schemaLocation="{{ base }}{{ location }}"/>
  {%- endfor %}
    </xs:schema>
{%- endfor %}
  </wsdl:types>

  <wsdl:message name="DGWSHeaders">
    <wsdl:part name="security" element="wsse:Security"/>
    <wsdl:part name="medcom" element="medcom:Header"/>
  </wsdl:message>
  <wsdl:message name="DGWSFault">
    <wsdl:part name="fault" element="medcom:FaultCode"/>
  </wsdl:message>
{%- for (element, message) in extras %}
  <wsdl:message name="{{ message }}">
    <wsdl:part name="{{ element.local }}" element="{{ self.prefixed(element) }}"/>
  </wsdl:message>
{%- endfor %}
{%- for operation in operations %}
  <wsdl:message name="{{ operation.name }}Input">
    <wsdl:part name="request" element="{{ self.prefixed(operation.request) }}"/>
  </wsdl:message>
  <wsdl:message name="{{ operation.name }}Output">
    <wsdl:part name="response" element="{{ self.prefixed(operation.response) }}"/>
  </wsdl:message>
{%- endfor %}

  <wsdl:portType name="{{ name }}PortType">
{%- for operation in operations %}
    <wsdl:operation name="{{ operation.name }}">
  {%- if let Some(description) = operation.description %}
      <wsdl:documentation>{{ description }}</wsdl:documentation>
  {%- endif %}
      <wsdl:input message="tns:{{ operation.name }}Input"/>
      <wsdl:output message="tns:{{ operation.name }}Output"/>
      <wsdl:fault name="DGWSFault" message="tns:DGWSFault"/>
  {%- for fault in operation.faults %}
      <wsdl:fault name="{{ self.message(fault) }}" message="tns:{{ self.message(fault) }}"/>
  {%- endfor %}
    </wsdl:operation>
{%- endfor %}
  </wsdl:portType>

  <wsdl:binding name="{{ name }}Binding" type="tns:{{ name }}PortType">
    <soap:binding style="document" transport="http://schemas.xmlsoap.org/soap/http"/>
{%- for operation in operations %}
    <wsdl:operation name="{{ operation.name }}">
      <soap:operation soapAction="{{ operation.action }}"/>
      <wsdl:input>
        <soap:header message="tns:DGWSHeaders" part="security" use="literal"/>
        <soap:header message="tns:DGWSHeaders" part="medcom" use="literal"/>
  {%- for header in operation.headers %}
        <soap:header message="tns:{{ self.message(header) }}" part="{{ header.local }}" use="literal"/>
  {%- endfor %}
        <soap:body use="literal"/>
      </wsdl:input>
      <wsdl:output>
        <soap:header message="tns:DGWSHeaders" part="security" use="literal"/>
        <soap:header message="tns:DGWSHeaders" part="medcom" use="literal"/>
        <soap:body use="literal"/>
      </wsdl:output>
      <wsdl:fault name="DGWSFault">
        <soap:fault name="DGWSFault" use="literal"/>
      </wsdl:fault>
  {%- for fault in operation.faults %}
      <wsdl:fault name="{{ self.message(fault) }}">
        <soap:fault name="{{ self.message(fault) }}" use="literal"/>
      </wsdl:fault>
  {%- endfor %}
    </wsdl:operation>
{%- endfor %}
  </wsdl:binding>

  <wsdl:service name="{{ name }}Service">
    <wsdl:port name="{{ name }}Port" binding="tns:{{ name }}Binding">
      <soap:address location="{{ address }}"/>
    </wsdl:port>
  </wsdl:service>
</wsdl:definitions>

