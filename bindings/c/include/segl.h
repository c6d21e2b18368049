/* Generated from the tables of errors, fields and operations by: cargo run -p segl-generate */

/*
 * Segl: single sign-on for Danish health care (SOSI, DGWS). The manual is c.md, and fields.md lists every field.
 *
 * Errors     A function that can fail returns NULL, or an error that the caller frees. It writes its last
 *            argument only on success.
 * Ownership  Whatever is written to a last argument is the caller's, to free with the function of its type. Freeing
 *            NULL does nothing. A const pointer that is returned belongs to the record or error that it came from.
 *            Arguments are never kept, and objects may be freed in any order.
 * Objects    One that is NULL, freed or of the wrong type gives an error, never undefined behaviour.
 * Text       UTF-8 that ends with a zero byte, paths too. Bytes come with a length, and must not change during a call.
 * Settings   A record with the fields that fields.md lists for the operation. NULL is an empty one.
 * Messages   `content_type` is the HTTP header of that name, or NULL.
 * Time       `now` is SEGL_NOW, or milliseconds since 1970 began in UTC.
 * Threads    Every function may be called from any thread. None calls back, opens a socket or leaves a thread running.
 */

#ifndef SEGL_H
#define SEGL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/** So that a 32-bit program may be compiled with another default, as with /Gz. */
#ifdef _WIN32
#define SEGL_CALL __cdecl
#else
#define SEGL_CALL
#endif

#define SEGL_VERSION "0.1.0"
#define SEGL_ABI_VERSION 2

/** In place of a time: the machine's clock. */
#define SEGL_NOW INT64_MIN

/** No error. */
#define SEGL_OK 0
/** An argument is missing or has a value that cannot be used. */
#define SEGL_ERROR_INVALID_ARGUMENT 100
/** A setting, or a file that a setting names, is wrong. */
#define SEGL_ERROR_CONFIGURATION_INVALID 101
/** A key file cannot be read, or its key and certificate do not belong together. */
#define SEGL_ERROR_KEY_INVALID 102
/** The key file's password is wrong or missing. */
#define SEGL_ERROR_WRONG_PASSWORD 103
/** The key file holds several keys. Choose one by its alias. */
#define SEGL_ERROR_KEY_AMBIGUOUS 104
/** This message must be signed, and no signer was given. */
#define SEGL_ERROR_SIGNER_REQUIRED 105
/** The signature or certificate given to complete does not fit what was prepared. */
#define SEGL_ERROR_SIGNING_MISMATCH 106
/** Stored data was written by a newer Segl. It has been left untouched. */
#define SEGL_ERROR_FORMAT_TOO_NEW 107
/** There is no usable card, and getting one would prompt the user. Log in explicitly. */
#define SEGL_ERROR_LOGIN_REQUIRED 108
/** In Java, .NET or C: an object is used after it was closed, or in place of one of another kind. */
#define SEGL_ERROR_HANDLE_INVALID 120
/** In C: a request waits for the program's own replay store or audit log. The error's details give the step. */
#define SEGL_ERROR_STEP_REQUIRED 121
/** The input is not well-formed XML or MIME. */
#define SEGL_ERROR_SYNTAX_ERROR 200
/** The input is past a limit. The message names the limit and its setting. */
#define SEGL_ERROR_LIMIT_EXCEEDED 201
/** The XML is not the kind of message that was expected. */
#define SEGL_ERROR_ENVELOPE_INVALID 202
/** A header that the profile requires is missing. */
#define SEGL_ERROR_HEADER_MISSING 203
/** A header is repeated or has a wrong value. */
#define SEGL_ERROR_HEADER_INVALID 204
/** A header is marked mustUnderstand, and the provider has not declared that it understands it. */
#define SEGL_ERROR_HEADER_NOT_UNDERSTOOD 205
/** In strict mode: the message departs from the profile. */
#define SEGL_ERROR_PROFILE_VIOLATION 206
/** The HTTP method is not POST. */
#define SEGL_ERROR_METHOD_NOT_ALLOWED 207
/** The signed address or recipient names another service. */
#define SEGL_ERROR_WRONG_RECIPIENT 208
/** The signed timestamp is too far from the receiver's clock. */
#define SEGL_ERROR_MESSAGE_NOT_FRESH 209
/** This message, token or request for a card has been accepted before. */
#define SEGL_ERROR_REPLAY 210
/** The request demands a signed reply, and the provider does not sign replies. */
#define SEGL_ERROR_RECEIPT_NOT_SUPPORTED 211
/** The reply is for another request or another user, or comes from another provider. */
#define SEGL_ERROR_REPLY_MISMATCH 212
/** The token service is not set up for this exchange. */
#define SEGL_ERROR_EXCHANGE_NOT_OFFERED 213
/** A card or message that must be signed is not. */
#define SEGL_ERROR_SIGNATURE_MISSING 300
/** The signature has the wrong structure, or does not cover what it must. */
#define SEGL_ERROR_SIGNATURE_MALFORMED 301
/** The signed content has changed, or the signature value is wrong. */
#define SEGL_ERROR_SIGNATURE_INVALID 302
/** The signature uses an algorithm, transform or reference that is never accepted. */
#define SEGL_ERROR_ALGORITHM_UNSUPPORTED 303
/** The signature uses SHA-1, and allow_sha1 is not set. */
#define SEGL_ERROR_SHA1_NOT_ALLOWED 304
/** The message is signed with another certificate than the one that its card or token names. */
#define SEGL_ERROR_SIGNER_MISMATCH 305
/** The signer's certificate is missing, unreadable or not meant for signing. */
#define SEGL_ERROR_CERTIFICATE_INVALID 310
/** The signer's certificate has no acceptable chain to a root of the federation. */
#define SEGL_ERROR_CERTIFICATE_UNTRUSTED 311
/** A certificate in the signer's chain has expired or is not yet valid. */
#define SEGL_ERROR_CERTIFICATE_EXPIRED 312
/** A certificate in the signer's chain is revoked. */
#define SEGL_ERROR_CERTIFICATE_REVOKED 313
/** A key in the signer's chain is shorter than min_rsa_bits. */
#define SEGL_ERROR_KEY_TOO_SHORT 314
/** The signer has a good certificate, but is not the federation's token service. */
#define SEGL_ERROR_SIGNER_NOT_FEDERATION 315
/** The signer's kind of certificate, or its CVR number, does not fit the card. */
#define SEGL_ERROR_SIGNER_NOT_CLIENT 316
/** A revocation list is unreadable, wrongly signed, or older than the one in use, which is kept. */
#define SEGL_ERROR_CRL_INVALID 317
/** The message has no ID card where one belongs. */
#define SEGL_ERROR_CARD_MISSING 400
/** The card is malformed or contradicts itself, or the message has more than one. */
#define SEGL_ERROR_CARD_INVALID 401
/** The card has expired. Log in again. */
#define SEGL_ERROR_CARD_EXPIRED 402
/** The card's life has not begun. A clock is probably wrong. */
#define SEGL_ERROR_CARD_NOT_YET_VALID 403
/** The card is valid, but older than the receiver accepts. Log in again. */
#define SEGL_ERROR_CARD_TOO_OLD 404
/** The receiver does not accept cards of this DGWS version. */
#define SEGL_ERROR_VERSION_NOT_ACCEPTED 405
/** The authentication level, or a token's assurance, is below what is required. */
#define SEGL_ERROR_LEVEL_TOO_LOW 406
/** The organisation, system or operation is not allowed. */
#define SEGL_ERROR_NOT_AUTHORISED 407
/** The card or token lacks an attribute or a privilege that the policy requires. */
#define SEGL_ERROR_ATTRIBUTE_MISSING 408
/** A required attribute is unverified, or was verified too long ago, and the glass cannot be broken here. */
#define SEGL_ERROR_ATTRIBUTE_UNVERIFIED 409
/** A required attribute is unverified or too old. The call may be repeated, breaking the glass with a reason. */
#define SEGL_ERROR_ACKNOWLEDGEMENT_REQUIRED 410
/** The user name or password of a level 2 card, or a user's secret at the signing server, is wrong. */
#define SEGL_ERROR_CREDENTIALS_REFUSED 411
/** The CPR number does not belong to the certificate or the UUID, or none is linked to the certificate. */
#define SEGL_ERROR_CPR_MISMATCH 412
/** The register does not confirm the role or authorisation code, or has several to choose from. */
#define SEGL_ERROR_AUTHORISATION_REFUSED 413
/** The signing server makes the user wait after a wrong secret. This attempt was not tried. */
#define SEGL_ERROR_TOO_MANY_ATTEMPTS 420
/** The signing server has locked the user after too many wrong secrets. */
#define SEGL_ERROR_USER_LOCKED 421
/** The token is missing, malformed or of the wrong kind, or the message has more than one. */
#define SEGL_ERROR_TOKEN_INVALID 430
/** The token has expired or is not yet valid. Get a new one. */
#define SEGL_ERROR_TOKEN_EXPIRED 431
/** The token's issuer is not registered with this certificate, or not for such a token. */
#define SEGL_ERROR_ISSUER_UNTRUSTED 432
/** The token is for another receiver, or the audience that is asked for is not registered. */
#define SEGL_ERROR_WRONG_AUDIENCE 433
/** An encrypted token cannot be opened, or no trusted issuer signed it. The causes are not told apart. */
#define SEGL_ERROR_DECRYPTION_FAILED 434
/** The registers have no CPR number or no name for the token's user. */
#define SEGL_ERROR_PERSON_UNKNOWN 435
/** The token's subject may not act for this person, or not on this ground. */
#define SEGL_ERROR_NOT_REPRESENTED 436
/** The Framework header of an IDWS call names another version or profile than Liberty Basic 2.0. */
#define SEGL_ERROR_FRAMEWORK_MISMATCH 437
/** The service answered with a SOAP fault. */
#define SEGL_ERROR_SERVICE_FAULT 500
/** The service answered that the card or token is expired or too old. Log in again and repeat the call. */
#define SEGL_ERROR_FRESH_CARD_REQUIRED 501
/** The token service refused to issue a card or an assertion. If the user must choose, the fault has the choices. */
#define SEGL_ERROR_LOGIN_REFUSED 502
/** A file cannot be read or written. */
#define SEGL_ERROR_FILE_UNREADABLE 600
/** The other party cannot be reached, or its answer is not SOAP. */
#define SEGL_ERROR_TRANSPORT_FAILED 601
/** No token service can issue a card now. Cards already issued keep working. */
#define SEGL_ERROR_STS_UNAVAILABLE 602
/** Revocation is required, and no current list covers a certificate in the signer's chain. */
#define SEGL_ERROR_REVOCATION_UNKNOWN 603
/** A register that the token service must ask does not answer. */
#define SEGL_ERROR_REGISTER_UNAVAILABLE 604
/** A store or audit log cannot be read or written. */
#define SEGL_ERROR_STORE_UNAVAILABLE 605
/** The replay store has no room for this signer until earlier entries expire. */
#define SEGL_ERROR_REPLAY_STORE_FULL 606
/** The key, or the device that holds it, did not sign; or a session's supplier gave no token. */
#define SEGL_ERROR_SIGNING_FAILED 607
/** A fault in Segl or in the machine. Please report it. */
#define SEGL_ERROR_INTERNAL 608
/** A record of an audit log was changed or removed. */
#define SEGL_ERROR_AUDIT_CHAIN_BROKEN 609

/** The number of an error. (number) */
#define SEGL_FIELD_ERROR 1
/** The cause and the likely cure. It is safe to log. (text) */
#define SEGL_FIELD_ERROR_MESSAGE 2
/** The line of the input where the cause is, from 1. (number) */
#define SEGL_FIELD_LINE 3
/** The column of the input where the cause is, in characters from 1. (number) */
#define SEGL_FIELD_COLUMN 4
/** The `faultcode` of the other party's SOAP fault. (text) */
#define SEGL_FIELD_FAULT_CODE 5
/** A `medcom:FaultCode`, such as `expired_idcard`. (text) */
#define SEGL_FIELD_DGWS_FAULT_CODE 6
/** A fault's explanation. It may hold personal data. (text) */
#define SEGL_FIELD_FAULT_TEXT 7
/** The part of a token service that refused. (text) */
#define SEGL_FIELD_FAULT_ACTOR 8
/** What the user must choose from, if several authorisations or roles fit. If there is none, show `fault_text`. (choice record, repeated) */
#define SEGL_FIELD_CHOICE 9
/** A new handle, which the receiver must close. (handle) */
#define SEGL_FIELD_HANDLE 20
/** The path of a file. (text) */
#define SEGL_FIELD_PATH 21
/** A name. (text) */
#define SEGL_FIELD_NAME 22
/** A value. (text) */
#define SEGL_FIELD_VALUE 23
/** The format of a value, such as `nsi:sor`. (text) */
#define SEGL_FIELD_FORMAT 24
/** A document, a message or an attachment. Send a message's bytes as they are. (bytes) */
#define SEGL_FIELD_BYTES 25
/** The HTTP or MIME `Content-Type`. (text) */
#define SEGL_FIELD_CONTENT_TYPE 26
/** The message was a string and is now UTF-8, whatever encoding it declares. (flag) */
#define SEGL_FIELD_IS_TEXT 27
/** The HTTP status. (number) */
#define SEGL_FIELD_STATUS 28
/** A URL. (text) */
#define SEGL_FIELD_ADDRESS 29
/** URLs, the preferred one first. (text, repeated) */
#define SEGL_FIELD_ADDRESSES 30
/** The threads of a batch. The default, 0, is one for each core. (number) */
#define SEGL_FIELD_JOBS 31
/** The messages of a batch. (item record, repeated) */
#define SEGL_FIELD_ITEM 32
/** The results of a batch, in the order of its messages. (result record, repeated) */
#define SEGL_FIELD_RESULT 33
/** How many there are. (number) */
#define SEGL_FIELD_COUNT 34
/** The version of Segl, such as `1.2.3`. (text) */
#define SEGL_FIELD_RELEASE 35
/** A message or an attachment outside memory, in place of the payload or `bytes`. One in a result must be closed. (handle) */
#define SEGL_FIELD_SPOOL 36
/** The length of `spool` in bytes. (number) */
#define SEGL_FIELD_SIZE 37
/** The most bytes that a message's attachments may have together. Without it they count towards `max_message_bytes`. (number) */
#define SEGL_FIELD_MAX_ATTACHMENTS_SIZE 38
/** Root certificates, in DER or PEM. (bytes, repeated) */
#define SEGL_FIELD_ROOT 100
/** Certificates of issuing CAs, in DER or PEM. (bytes, repeated) */
#define SEGL_FIELD_INTERMEDIATE 101
/** Revocation lists, in DER or PEM. (bytes, repeated) */
#define SEGL_FIELD_CRL 102
/** Addresses to fetch revocation lists from. (text, repeated) */
#define SEGL_FIELD_CRL_URL 103
/** A folder that keeps downloaded lists over a restart. (text) */
#define SEGL_FIELD_CRL_CACHE 104
/** How long a list is used after it should have been replaced. None by default. (duration) */
#define SEGL_FIELD_CRL_GRACE 105
/** The longest time between two downloads of a list. An hour by default. (duration) */
#define SEGL_FIELD_CRL_REFRESH 106
/** `require`, the default, or `off`. (text) */
#define SEGL_FIELD_REVOCATION 107
/** Accepts signatures made with SHA-1. (flag) */
#define SEGL_FIELD_ALLOW_SHA1 108
/** The shortest RSA key accepted. 2048 by default. (number) */
#define SEGL_FIELD_MIN_RSA_BITS 109
/** Bytes of memory for cards that have been verified. 64 MiB by default. (number) */
#define SEGL_FIELD_CARD_MEMORY 110
/** Limits on messages, named as under `[limits]` in a federation's file. (limit record, repeated) */
#define SEGL_FIELD_LIMIT 111
/** Who may sign as the federation. (signer_rule record, repeated) */
#define SEGL_FIELD_SIGNER 112
/** A CVR number. (text) */
#define SEGL_FIELD_CVR 113
/** What a certificate's common name must start with. (text) */
#define SEGL_FIELD_COMMON_NAME_PREFIX 114
/** The `serialNumber` in a certificate's subject, which outlives a renewal. (text) */
#define SEGL_FIELD_SUBJECT_SERIAL 115
/** The list was newer than the one in use. (flag) */
#define SEGL_FIELD_IS_NEW 116
/** The revocation lists in use. (crl_status record, repeated) */
#define SEGL_FIELD_CRL_STATUS 117
/** The roots and then the issuing CAs, in DER. (bytes, repeated) */
#define SEGL_FIELD_AUTHORITY 118
/** How many verified cards are remembered. (number) */
#define SEGL_FIELD_REMEMBERED_CARDS 119
/** The size of the largest message that is read. (number) */
#define SEGL_FIELD_MAX_MESSAGE_BYTES 120
/** The federation to verify under. (handle) */
#define SEGL_FIELD_FEDERATION 121
/** The password of a key file, or of a level 2 card. (text) */
#define SEGL_FIELD_PASSWORD 200
/** The key's own password, where it differs from its store's. (text) */
#define SEGL_FIELD_KEY_PASSWORD 201
/** Chooses among a file's keys, by alias or as `#1`, `#2` and so on. (text) */
#define SEGL_FIELD_ALIAS 202
/** A certificate. DER in a result; DER or PEM as input. (bytes) */
#define SEGL_FIELD_CERTIFICATE 203
/** A file with the key's certificate, if the key file has none. (text) */
#define SEGL_FIELD_CERTIFICATE_PATH 204
/** The key that signs, or for a receiver decrypts. (handle) */
#define SEGL_FIELD_KEY 205
/** `rsa-sha256`, the default, or `rsa-sha1`. Both are RSA PKCS#1 v1.5. (text) */
#define SEGL_FIELD_ALGORITHM 206
/** The bytes to hash and sign. They are not a hash themselves. (bytes) */
#define SEGL_FIELD_BYTES_TO_SIGN 207
/** The signature of the bytes to sign. (bytes) */
#define SEGL_FIELD_SIGNATURE 208
/** The key that signed the card at login must sign, and not the system's. (flag) */
#define SEGL_FIELD_SIGNED_BY_HOLDER 209
/** A certificate's subject. It may name a person. (text) */
#define SEGL_FIELD_SUBJECT 210
/** The common name in a certificate's subject. (text) */
#define SEGL_FIELD_COMMON_NAME 211
/** Who holds an OCES certificate: `employee`, `company`, `function` or `citizen`. (text) */
#define SEGL_FIELD_CERTIFICATE_KIND 212
/** The certificate with which the system signs DGWS 1.1 messages, in DER or PEM. (bytes) */
#define SEGL_FIELD_SYSTEM_CERTIFICATE 213
/** A card as XML. Before DGWS 1.1 whoever has it can act as the user. (text) */
#define SEGL_FIELD_CARD 300
/** A card in the versioned form for caches. (text) */
#define SEGL_FIELD_STORED_CARD 301
/** What a card says, none of which has been verified. (claims record) */
#define SEGL_FIELD_UNVERIFIED 302
/** The card's ID. Random by default. (text) */
#define SEGL_FIELD_CARD_ID 303
/** The DGWS version: `1.0`, `1.0.1` (the default) or `1.1`. (text) */
#define SEGL_FIELD_VERSION 304
/** `user` or `system`. A draft that has any field of a user is for a user by default. (text) */
#define SEGL_FIELD_CARD_TYPE 305
/** The card's level, 1 to 4, on the scale of DGWS 1.0.1. (number) */
#define SEGL_FIELD_CARD_LEVEL 306
/** Who issued a card, a token, a header, a certificate or a revocation list. (text) */
#define SEGL_FIELD_ISSUER 307
/** The subject's `NameID`. It is often not the CPR number. (text) */
#define SEGL_FIELD_NAME_ID 308
/** The format of the `NameID`, such as `medcom:cprnumber`. (text) */
#define SEGL_FIELD_NAME_ID_FORMAT 309
/** When it says that it was issued. (time) */
#define SEGL_FIELD_ISSUED_AT 310
/** The first instant of its life. (time) */
#define SEGL_FIELD_NOT_BEFORE 311
/** The first instant after its life. (time) */
#define SEGL_FIELD_NOT_ON_OR_AFTER 312
/** How long a card lives: 24 hours by default and at most. A token: five minutes by default, and two hours at most. (duration) */
#define SEGL_FIELD_LIFETIME 313
/** Attributes by their names on the wire. In a draft, only those outside the profile. (pair record, repeated) */
#define SEGL_FIELD_ATTRIBUTE 314
/** What the user claimed and the token service could not check, by short name. (pair record, repeated) */
#define SEGL_FIELD_UNVERIFIED_ATTRIBUTE 315
/** When a register last confirmed each attribute, by short name. (verification record, repeated) */
#define SEGL_FIELD_VERIFICATION 316
/** The token service left an attribute unchecked because a register was down. (flag) */
#define SEGL_FIELD_IS_PARTLY_VERIFIED 317
/** The certificate in the card's signature, in DER. (bytes) */
#define SEGL_FIELD_CARD_SIGNER 318
/** The user name of a level 2 card. (text) */
#define SEGL_FIELD_USERNAME 319
/** The name to cache a draft's cards under. A user with neither a CPR number nor a UUID has none. (text) */
#define SEGL_FIELD_CACHE_KEY 320
/** `fresh`, `renew_soon` (use it, and log in again if that needs no prompt) or `unusable`. (text) */
#define SEGL_FIELD_CARD_STATE 321
/** When it happened. (time) */
#define SEGL_FIELD_TIME 322
/** The user's CPR number. (text) */
#define SEGL_FIELD_CPR 330
/** The user's given name. (text) */
#define SEGL_FIELD_GIVEN_NAME 331
/** The user's surname. (text) */
#define SEGL_FIELD_SURNAME 332
/** The user's e-mail address. (text) */
#define SEGL_FIELD_EMAIL 333
/** The user's role, such as `7170` for a doctor. (text) */
#define SEGL_FIELD_ROLE 334
/** The user's code in the authorisation register. (text) */
#define SEGL_FIELD_AUTHORISATION_CODE 335
/** The user's occupation. (text) */
#define SEGL_FIELD_OCCUPATION 336
/** The employee's UUID in MitID Erhverv. In a card's draft it stands in place of the CPR number and the names. (text) */
#define SEGL_FIELD_UUID 337
/** The client system's name. (text) */
#define SEGL_FIELD_SYSTEM_NAME 340
/** The care provider's identifier. (text) */
#define SEGL_FIELD_CARE_PROVIDER_ID 341
/** The kind of that identifier: `medcom:cvrnumber` by default. (text) */
#define SEGL_FIELD_CARE_PROVIDER_FORMAT 342
/** The care provider's name. (text) */
#define SEGL_FIELD_CARE_PROVIDER_NAME 343
/** The service's address, as in `wsa:To`. (text) */
#define SEGL_FIELD_TO 400
/** The action, as in `wsa:Action`. (text) */
#define SEGL_FIELD_ACTION 401
/** `1.1`, the default, or `1.2`. (text) */
#define SEGL_FIELD_SOAP_VERSION 402
/** Writes WS-Addressing headers of the version `2005` or `2004`. (text) */
#define SEGL_FIELD_ADDRESSING 403
/** The message's ID. Random by default. (text) */
#define SEGL_FIELD_MESSAGE_ID 404
/** `medcom:FlowID`. (text) */
#define SEGL_FIELD_FLOW_ID 405
/** `AKUT`, `HASTER` or `RUTINE`. (text) */
#define SEGL_FIELD_PRIORITY 406
/** `5`, `30`, `480`, `1440` or `unbound`. (text) */
#define SEGL_FIELD_TIME_OUT 407
/** The sender demands a signed reply. (flag) */
#define SEGL_FIELD_REQUIRE_RECEIPT 408
/** Signs the whole envelope with the key that signed the card at login. (flag) */
#define SEGL_FIELD_LEVEL5 409
/** Who must have signed the reply, in DGWS 1.1, in IDWS and as a receipt. (signer_rule record) */
#define SEGL_FIELD_PROVIDER 410
/** Names no provider, for a sender that only passes the reply on. (flag) */
#define SEGL_FIELD_IGNORE_REPLY 411
/** The HSUID header. (hsuid record) */
#define SEGL_FIELD_HSUID 412
/** The whitelisting header. (whitelisting record) */
#define SEGL_FIELD_WHITELISTING 413
/** Headers, each one XML element that declares its namespaces. (text, repeated) */
#define SEGL_FIELD_HEADER 414
/** Headers to take out of the envelope, as `{namespace}name`. (text, repeated) */
#define SEGL_FIELD_WITHOUT_HEADER 415
/** MTOM attachments. (attachment record, repeated) */
#define SEGL_FIELD_ATTACHMENT 416
/** The user's reason for breaking the glass. (text) */
#define SEGL_FIELD_GLASS_REASON 417
/** The value of the HTTP header `SOAPAction`, with its quotes. SOAP 1.2 has none. A provider that is given it, empty if the request had none, checks the request's actions. (text) */
#define SEGL_FIELD_SOAP_ACTION 418
/** The ID of the request that a reply answers. (text) */
#define SEGL_FIELD_IN_RESPONSE_TO 419
/** What `medcom:FlowStatus` says. It is left out if there is none. (flag) */
#define SEGL_FIELD_FLOW_FINISHED 420
/** `medcom:SecurityLevel`. The level that counts is the card's. (number) */
#define SEGL_FIELD_SECURITY_LEVEL 421
/** `wsu:Created`. (time) */
#define SEGL_FIELD_CREATED 422
/** What the headers say: the sender's word, unless a message signature covers them. (headers record) */
#define SEGL_FIELD_HEADERS 423
/** The certificate that signed the message, in DER. (bytes) */
#define SEGL_FIELD_MESSAGE_SIGNER 424
/** The name of the body's element, as `{namespace}name`. (text) */
#define SEGL_FIELD_OPERATION 425
/** The elements in the body, each declaring the namespaces that it inherited. (text) */
#define SEGL_FIELD_BODY 426
/** The name of a header, as `{namespace}name`. (text) */
#define SEGL_FIELD_HEADER_NAME 427
/** An XML element that declares its namespaces. (text) */
#define SEGL_FIELD_XML 428
/** The dialect of IDWS: `liberty` (SOAP 1.1) or `xua` (SOAP 1.2). In a call the SOAP version decides by default. In `headers`, that of a call with a token, or of its checked response. (text) */
#define SEGL_FIELD_DIALECT 429
/** Takes an IDWS response that is not signed. Only TLS then shows who answered. (flag) */
#define SEGL_FIELD_ALLOW_UNSIGNED_REPLY 430
/** The security header has been checked, so it is handed on without its demand to be understood. (flag) */
#define SEGL_FIELD_SECURITY_UNDERSTOOD 431
/** `SystemOwnerName`. (text) */
#define SEGL_FIELD_SYSTEM_OWNER 440
/** `SystemVersion`. (text) */
#define SEGL_FIELD_SYSTEM_VERSION 441
/** `OrgResponsibleName`. (text) */
#define SEGL_FIELD_ORG_RESPONSIBLE_NAME 442
/** `OrgUsingName`. (text) */
#define SEGL_FIELD_ORG_USING_NAME 443
/** `OrgUsingID`. (text) */
#define SEGL_FIELD_ORG_USING_ID 444
/** The format of `OrgUsingID`, such as `medcom:locationnumber`. (text) */
#define SEGL_FIELD_ORG_USING_ID_FORMAT 445
/** `RequestedRole`. (text) */
#define SEGL_FIELD_REQUESTED_ROLE 446
/** Spells the header `WhiteListingHeader`, as the vaccination service does. (flag) */
#define SEGL_FIELD_FOR_VACCINATIONS 447
/** The CPR number of the user at the keyboard. (text) */
#define SEGL_FIELD_ACTING_USER 450
/** The CPR number of the user whom she acts for. (text) */
#define SEGL_FIELD_RESPONSIBLE_USER 451
/** That user's authorisation code. As input it needs `responsible_user`. (text) */
#define SEGL_FIELD_RESPONSIBLE_AUTHORISATION_CODE 452
/** The patient's CPR number. (text) */
#define SEGL_FIELD_PATIENT 453
/** The user overrides the patient's refusal of consent. As input, leaving it out changes nothing. (flag) */
#define SEGL_FIELD_CONSENT_OVERRIDE 454
/** The `OnBehalfOf` header of the medicine card and the vaccination register. (on_behalf_of_header record) */
#define SEGL_FIELD_ON_BEHALF_OF_HEADER 455
/** The namespace to write a header in. (text) */
#define SEGL_FIELD_NAMESPACE 456
/** The least level, 1 to 5. 3 by default. (number) */
#define SEGL_FIELD_MINIMUM_LEVEL 500
/** The greatest time since login. (duration) */
#define SEGL_FIELD_MAX_CARD_AGE 501
/** The only care providers that may call. (text, repeated) */
#define SEGL_FIELD_ALLOWED_CVR 502
/** The list of allowed CVR numbers applies even if it is empty, and then lets nobody in. (flag) */
#define SEGL_FIELD_RESTRICT_CVRS 503
/** The only DGWS versions that are accepted. (text, repeated) */
#define SEGL_FIELD_ALLOWED_VERSION 504
/** The list of allowed versions applies even if it is empty. (flag) */
#define SEGL_FIELD_RESTRICT_VERSIONS 505
/** Whether the message itself must be signed. If it is left out, it is inherited. (flag) */
#define SEGL_FIELD_SIGNED_MESSAGE 506
/** Attributes that the card must have, such as `cpr` or `role`. (text, repeated) */
#define SEGL_FIELD_REQUIRE 507
/** Attributes that a register must have confirmed lately. (freshness record, repeated) */
#define SEGL_FIELD_REQUIRE_VERIFIED 508
/** How long ago that may be. (duration) */
#define SEGL_FIELD_MAX_AGE 509
/** Lets a user break the glass. Only an operation's policy can say this. (flag) */
#define SEGL_FIELD_ALLOW_BREAK_GLASS 510
/** The policy of an operation, of a client system, or of that pair. (rule record, repeated) */
#define SEGL_FIELD_RULE 511
/** Refuses operations that have no policy. (flag) */
#define SEGL_FIELD_ONLY_LISTED_OPERATIONS 512
/** Headers, as `{namespace}name`, that may be marked `mustUnderstand`. (text, repeated) */
#define SEGL_FIELD_UNDERSTANDS 513
/** How far the token service sets a card's start back. Five minutes by default. (duration) */
#define SEGL_FIELD_BACKDATING 514
/** How far a signed timestamp may be from the clock. Five minutes by default. (duration) */
#define SEGL_FIELD_FRESHNESS 515
/** How long a request before DGWS 1.1 is remembered. Five minutes by default. (duration) */
#define SEGL_FIELD_RETRANSMISSION_WINDOW 516
/** The service has a key to sign replies with. (flag) */
#define SEGL_FIELD_SIGNS_RECEIPTS 517
/** The program keeps the replay store itself, and is asked to insert each entry. (flag) */
#define SEGL_FIELD_HOST_REPLAY_STORE 518
/** The program writes a record when it is asked to. Breaking the glass needs this. (flag) */
#define SEGL_FIELD_HOST_AUDIT 519
/** Does nothing: every caller comes with an audit record. (flag) */
#define SEGL_FIELD_AUDIT_CALLS 520
/** The entries that the built-in replay store has room for. (number) */
#define SEGL_FIELD_REPLAY_CAPACITY 521
/** The entries that it has room for from one signer. (number) */
#define SEGL_FIELD_REPLAY_CAPACITY_PER_SIGNER 522
/** Refuses messages that depart from the profile. (flag) */
#define SEGL_FIELD_STRICT 523
/** Every caller comes with a copy of its request's `body`. (flag) */
#define SEGL_FIELD_KEEP_BODY 524
/** Also takes bearer tokens, in calls that any trusted certificate has signed. A stolen one can then be used. (flag) */
#define SEGL_FIELD_ALLOW_BEARER_TOKENS 525
/** The provider has an audience, and so takes IDWS calls where `allow_token` is given. (flag) */
#define SEGL_FIELD_TAKES_TOKENS 526
/** Whether an ID card may pass. If it is left out it is inherited, and by default one may. (flag) */
#define SEGL_FIELD_ACCEPT_CARDS 527
/** Whether an IDWS token may make the call. If it is left out it is inherited, and by default one may unless the policy demands what only a card can show. (flag) */
#define SEGL_FIELD_ACCEPT_TOKENS 528
/** The least assurance of a token: `Low`, `Substantial` (the default) or `High`. (text) */
#define SEGL_FIELD_MINIMUM_ASSURANCE 529
/** Attributes that a token must have, by their whole names or as `cpr`. (text, repeated) */
#define SEGL_FIELD_REQUIRE_IN_TOKEN 530
/** Privileges that a token must have, in any scope and without a constraint. (text, repeated) */
#define SEGL_FIELD_REQUIRE_PRIVILEGE 531
/** The only grounds on which a token may act for another, each a `relation_kind`. (text, repeated) */
#define SEGL_FIELD_ALLOWED_RELATION 532
/** The list of allowed relations applies even if it is empty. (flag) */
#define SEGL_FIELD_RESTRICT_RELATIONS 533
/** Privileges that each procuration in a token must have. (text, repeated) */
#define SEGL_FIELD_PROCURATION_PRIVILEGE 534
/** The body's element, as `{namespace}name`, with the patient's CPR number for the audit record. A token must be allowed to act for her. (text) */
#define SEGL_FIELD_PATIENT_ELEMENT 535
/** The only roles that may call: education codes such as `7170`, and national roles. (text, repeated) */
#define SEGL_FIELD_ALLOWED_ROLE 536
/** The list of allowed roles applies even if it is empty, and then lets nobody in. (flag) */
#define SEGL_FIELD_RESTRICT_ROLES 537
/** Whether the acting user in the HSUID header must be the card's. If it is left out, it is inherited. (flag) */
#define SEGL_FIELD_ACTING_USER_MUST_MATCH 538
/** The actions that belong to an operation. Only an operation's policy can say this. (text, repeated) */
#define SEGL_FIELD_ALLOWED_ACTION 539
/** The list of actions applies even if it is empty. (flag) */
#define SEGL_FIELD_RESTRICT_ACTIONS 540
/** Lets a card of level 1 or 2 pass, where the policy asks for so little. (flag) */
#define SEGL_FIELD_ALLOW_UNSIGNED 600
/** The card's level, or 5 if the employee also signed the envelope. With a token it is 0. (number) */
#define SEGL_FIELD_LEVEL 601
/** The same request came before. Give the stored reply; with none, act unless you already have. (flag) */
#define SEGL_FIELD_IS_RETRANSMISSION 602
/** What a reply must know of its request. It is opaque, and not to be stored. (bytes) */
#define SEGL_FIELD_REPLY_CONTEXT 603
/** The reply must carry the provider's own DGWS 1.1 card. (flag) */
#define SEGL_FIELD_REPLY_NEEDS_CARD 604
/** More calls will follow in this flow. (flag) */
#define SEGL_FIELD_FLOW_RUNNING 605
/** A record for the audit log. It holds personal data. (audit_record record) */
#define SEGL_FIELD_AUDIT_RECORD 606
/** `call_accepted`, `call_refused`, `glass_broken` or `patient_named`. (text) */
#define SEGL_FIELD_EVENT 607
/** A role or authorisation code was taken on the user's word. Check it later. (flag) */
#define SEGL_FIELD_HAS_CLAIM_TO_CHECK 608
/** What the program must do next. Before a verdict: `replay` or `audit`. For a task, see `task_step`. (text) */
#define SEGL_FIELD_STEP 609
/** The 32 bytes to insert atomically, unless they are there. (bytes) */
#define SEGL_FIELD_REPLAY_KEY 610
/** 32 bytes that name the signer whose share of the store the entry counts against. (bytes) */
#define SEGL_FIELD_REPLAY_OWNER 611
/** The first instant at which the entry may be forgotten. (time) */
#define SEGL_FIELD_REPLAY_EXPIRES 612
/** For a replay entry `new`, `seen` or `full`; for an audit record `written`. (text) */
#define SEGL_FIELD_OUTCOME 613
/** Lets an IDWS call pass, at a provider that has an audience. Without it no token does. (flag) */
#define SEGL_FIELD_ALLOW_TOKEN 614
/** The IDWS token that has passed, in place of a card. (assertion record) */
#define SEGL_FIELD_VERIFIED_TOKEN 615
/** The reply must be signed: in IDWS, in DGWS 1.1 and as a receipt. (flag) */
#define SEGL_FIELD_REPLY_NEEDS_SIGNATURE 616
/** In an IDWS call, a header that anyone may have added: its place among the header's elements, from 0. (number, repeated) */
#define SEGL_FIELD_UNSIGNED_HEADER 617
/** The head of an audit log's chain. Keep it elsewhere, to show later that nothing was cut off. (text) */
#define SEGL_FIELD_HEAD 618
/** `c14n` or `exc-c14n` (the default), either perhaps with `-with-comments`. (text) */
#define SEGL_FIELD_CANONICALISATION 700
/** Takes only the first element with this name, as `{namespace}name`. (text) */
#define SEGL_FIELD_ELEMENT 701
/** The `InclusiveNamespaces` prefix list, such as `xs #default`. (text) */
#define SEGL_FIELD_PREFIXES 702
/** Departures from the profile. (finding record, repeated) */
#define SEGL_FIELD_FINDING 703
/** What was found, and what to do about it. (text) */
#define SEGL_FIELD_EXPLANATION 705
/** The draft that names the user to a gateway. (draft record) */
#define SEGL_FIELD_DRAFT 800
/** What to add to the gateway's address when posting the message. (text) */
#define SEGL_FIELD_URL_PATH 801
/** What a gateway answered: `login_required`, `response`, `card` or `done`. (text) */
#define SEGL_FIELD_GATEWAY_REPLY 802
/** A page at which the user can sign. Show it to that user only. (text) */
#define SEGL_FIELD_BROWSER_URL 803
/** The secret by which a gateway or a signing server knows the calling system. (text) */
#define SEGL_FIELD_CALLER_SECRET 804
/** The program has a store for cards, and is asked to load, save, remove and lock. (flag) */
#define SEGL_FIELD_HOST_STORE 900
/** What a task is for. (text) */
#define SEGL_FIELD_GOAL 901
/** The session has a signer: `silent`, or one that `prompts` the user. (text) */
#define SEGL_FIELD_SIGNER_KIND 902
/** The system's key may prompt the user, so no card is renewed in the background. (flag) */
#define SEGL_FIELD_SYSTEM_KEY_PROMPTS 903
/** A call may prompt for a login that it cannot go on without. (flag) */
#define SEGL_FIELD_ALLOW_PROMPTS 904
/** The number by which `wake` and `cancel` name the task whose handle this comes with. (number) */
#define SEGL_FIELD_TASK_ID 905
/** Tasks whose `wait` is over. (number, repeated) */
#define SEGL_FIELD_WAKE 906
/** Logins that are no longer wanted. A program that can interrupt one may abandon it. (number, repeated) */
#define SEGL_FIELD_CANCEL 907
/** What a `warn` or `failed` step reports. (failure record) */
#define SEGL_FIELD_CAUSE 908
/** Who gets a `post`: `sts`, `service`, `gateway`, `gateway_proxy` or `signing_server`. (text) */
#define SEGL_FIELD_PEER 909
/** What the payload is: a `body` in UTF-8, or a whole `envelope`. (text) */
#define SEGL_FIELD_CONTENT 910
/** The request, or the gateway call, that the payload is the reply to. (handle) */
#define SEGL_FIELD_REQUEST 911
/** The card to have signed. (handle) */
#define SEGL_FIELD_PENDING_CARD 912
/** The name under which a user is enrolled at a signing server. (text) */
#define SEGL_FIELD_ENROLLED_USER 913
/** The user's secret at a signing server. (text) */
#define SEGL_FIELD_SECRET 914
/** The secret to replace it with. (text) */
#define SEGL_FIELD_NEW_SECRET 915
/** The `task_id` of the last login that a task waited for, whose error it may share. (number) */
#define SEGL_FIELD_LOGIN_ID 916
/** The session logs in with bootstrap tokens or JWTs, in place of a signer. Getting one counts as a prompt. (flag) */
#define SEGL_FIELD_SUPPLIES_TOKENS 917
/** The person whom a citizen asks to act for. (relation record) */
#define SEGL_FIELD_ON_BEHALF_OF 918
/** `procuration`, `parental_custody`, `ward_custody` or `partly_ward_custody`. A token may also state `other`. (text) */
#define SEGL_FIELD_RELATION_KIND 919
/** How long to sleep before the next try. (duration) */
#define SEGL_FIELD_RETRY_AFTER 920
/** A SAML assertion, plain or encrypted, or a JWT, as XML. As input, whatever `token_parse` reads. It is a secret. (text) */
#define SEGL_FIELD_TOKEN 1000
/** What a token seems to be for: `bootstrap`, `login`, `idws`, `jwt` or `encrypted`. Never trust it. (text) */
#define SEGL_FIELD_TOKEN_KIND 1001
/** What a token says, none of which has been verified. An encrypted one and a JWT say nothing. (assertion record) */
#define SEGL_FIELD_UNVERIFIED_ASSERTION 1002
/** The token's ID. Some issuers give every token the same. (text) */
#define SEGL_FIELD_TOKEN_ID 1003
/** The certificate in the token's signature, in DER. (bytes) */
#define SEGL_FIELD_TOKEN_SIGNER 1004
/** `OIOH3`, `OIO3`, `OIOH2` or `OIO2`. (text) */
#define SEGL_FIELD_PROFILE 1005
/** How sure the issuer is of the user: `Low`, `Substantial` (a draft's default) or `High`. (text) */
#define SEGL_FIELD_ASSURANCE 1006
/** A web application's or an IDWS service's name at the token service. In a token's draft `https://sts.sosi.dk/` by default. (text) */
#define SEGL_FIELD_AUDIENCE 1007
/** The parties that a token is for, or the names by which a provider takes IDWS tokens. (text, repeated) */
#define SEGL_FIELD_AUDIENCES 1008
/** The address at which a bearer token may be presented: a web application's login address. (text) */
#define SEGL_FIELD_RECIPIENT 1009
/** The certificate of the one system that may present a token. DER in a result; DER or PEM as input. (bytes) */
#define SEGL_FIELD_HOLDER 1010
/** The first instant at which what a token says no longer holds. A web application's session should end by then. (time) */
#define SEGL_FIELD_EXPIRES 1011
/** When the user logged in. (time) */
#define SEGL_FIELD_AUTHENTICATED_AT 1012
/** The employer's name. (text) */
#define SEGL_FIELD_ORGANISATION 1013
/** The user's full name. (text) */
#define SEGL_FIELD_FULL_NAME 1014
/** A token's attributes, by their names on the wire. (token_attribute record, repeated) */
#define SEGL_FIELD_TOKEN_ATTRIBUTE 1015
/** An attribute's values. One that holds elements is given as XML. (text, repeated) */
#define SEGL_FIELD_VALUES 1016
/** The user's privileges (OIO BPP). (privilege_group record, repeated) */
#define SEGL_FIELD_PRIVILEGE_GROUP 1017
/** Why the token's privileges cannot be read. It then has no `privilege_group`. (failure record) */
#define SEGL_FIELD_PRIVILEGES_ERROR 1018
/** Where privileges hold. (text) */
#define SEGL_FIELD_SCOPE 1019
/** Privileges, such as national roles. (text, repeated) */
#define SEGL_FIELD_PRIVILEGE 1020
/** Constraints on all the privileges of a group. (pair record, repeated) */
#define SEGL_FIELD_CONSTRAINT 1021
/** National roles to grant in the employer's organisation. (text, repeated) */
#define SEGL_FIELD_NATIONAL_ROLE 1022
/** `rsa-1_5-aes-cbc`, the default, which the national services read; or `rsa-oaep-aes-gcm`. (text) */
#define SEGL_FIELD_ENCRYPTION 1023
/** A start-up assertion in a `samlp:Response`, in base64: the form's field `SAMLResponse`. It is a secret. (text) */
#define SEGL_FIELD_SAML_RESPONSE 1024
/** Further fields of the form, such as the patient's. (pair record, repeated) */
#define SEGL_FIELD_FORM_FIELD 1025
/** A page that posts a start-up assertion. It is a secret. (text) */
#define SEGL_FIELD_HTML 1026
/** More keys to decrypt with, for the time when a certificate is being renewed. (handle, repeated) */
#define SEGL_FIELD_OTHER_KEY 1027
/** The persons whom a token's subject acts for: by custody, and by a procuration that has no constraint. (relation record, repeated) */
#define SEGL_FIELD_RELATION 1028
/** Why the token's relations cannot be read. It then has no `relation`. (failure record) */
#define SEGL_FIELD_RELATIONS_ERROR 1029
/** Every CPR number that a verified token may act for, as `normalise` gives it. (text, repeated) */
#define SEGL_FIELD_MAY_ACT_FOR 1030
/** A JSON Web Token in its compact form. It is a secret. (text) */
#define SEGL_FIELD_JWT 1031

/**
 * An audit log in a file. Thread-safe.
 */
typedef struct segl_audit_log segl_audit_log;

/**
 * Cards in a folder that several processes share. Thread-safe.
 */
typedef struct segl_card_store segl_card_store;

/**
 * Why a function failed.
 */
typedef struct segl_error segl_error;

/**
 * The addresses of the token services, and which of them have failed lately. Thread-safe.
 */
typedef struct segl_failover segl_failover;

/**
 * The CAs, CRLs and token services that a program trusts. Thread-safe.
 */
typedef struct segl_federation segl_federation;

/**
 * A private key and its certificate. Thread-safe.
 */
typedef struct segl_key segl_key;

/**
 * Keeps other processes from logging in under one key. Thread-safe.
 */
typedef struct segl_login_lock segl_login_lock;

/**
 * Verifies a service's requests and applies its policy. Thread-safe.
 */
typedef struct segl_provider segl_provider;

/**
 * Verifies the start-up assertions that a web application gets. Thread-safe.
 */
typedef struct segl_receiver segl_receiver;

/**
 * Settings, or a result. Any number of threads may read one, while none changes it.
 */
typedef struct segl_record segl_record;

/**
 * One user, in one role, at one system; or the system itself. Thread-safe.
 */
typedef struct segl_session segl_session;

/**
 * What a program's sessions share: its token services, its cards and the logins under way. Thread-safe.
 */
typedef struct segl_session_client segl_session_client;

/**
 * For tests: a federation in memory, which issues any card. Thread-safe.
 */
typedef struct segl_test_federation segl_test_federation;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Opens an audit log, creating the file if need be. Several processes may share it, and `segl audit` reads it.
 */
segl_error *SEGL_CALL segl_audit_log_open(const char *path,
                                          segl_audit_log **log);

/**
 * Frees an audit log. All that was appended is on the disk already.
 */
void SEGL_CALL segl_audit_log_free(segl_audit_log *log);

/**
 * Appends the `SEGL_FIELD_AUDIT_RECORD` of a caller, a refusal, an audit step or `segl_audit_for_patient`, and returns
 * once it is on the disk. After an error, refuse the call.
 */
segl_error *SEGL_CALL segl_audit_log_append(const segl_audit_log *log,
                                            const segl_record *source);

/**
 * Gives the `SEGL_FIELD_HEAD` of the log's chain.
 */
segl_error *SEGL_CALL segl_audit_log_head(const segl_audit_log *log, segl_record **head);

/**
 * Gives a further record of a call, for a patient whom only the application knows. Append it before the reply is sent.
 */
segl_error *SEGL_CALL segl_audit_for_patient(const segl_record *caller,
                                             const char *cpr,
                                             segl_record **named);

/**
 * Opens a folder of cards, creating it if need be. On Unix, one that other users can enter is refused. Programs in
 * Rust, Java, .NET and C can share it.
 */
segl_error *SEGL_CALL segl_card_store_open(const char *folder,
                                           segl_card_store **store);

/**
 * Frees a store. Its cards stay in the folder, and its locks stay taken.
 */
void SEGL_CALL segl_card_store_free(segl_card_store *store);

/**
 * Gives the card under `cache_key`, or an empty record. Either answers the step `load`.
 */
segl_error *SEGL_CALL segl_card_store_load(const segl_card_store *store, const char *cache_key, segl_record **card);

/**
 * Replaces the card under `cache_key`. `card` may be the step `save`.
 */
segl_error *SEGL_CALL segl_card_store_save(const segl_card_store *store,
                                           const char *cache_key,
                                           const segl_record *card,
                                           int64_t now);

/**
 * Forgets the card under `cache_key`, if there is one.
 */
segl_error *SEGL_CALL segl_card_store_remove(const segl_card_store *store, const char *cache_key);

/**
 * Makes the lock for `cache_key`. Take it with `segl_login_lock_try`.
 */
segl_error *SEGL_CALL segl_card_store_lock(const segl_card_store *store, const char *cache_key, segl_login_lock **lock);

/**
 * Tries to take a lock. If the result has `SEGL_FIELD_RETRY_AFTER`, sleep that long and try again. Otherwise the
 * login may go on: it has the lock, or has waited 30 seconds.
 */
segl_error *SEGL_CALL segl_login_lock_try(const segl_login_lock *lock,
                                          segl_record **outcome);

/**
 * Releases a lock, or gives up waiting for it.
 */
void SEGL_CALL segl_login_lock_free(segl_login_lock *lock);

/**
 * Opens a key file in PKCS#12, JKS, PEM or DER. `password` may be NULL.
 */
segl_error *SEGL_CALL segl_key_load(const char *path,
                                    const char *password,
                                    const segl_record *settings,
                                    segl_key **key);

/**
 * Like `segl_key_load`, from the file's bytes.
 */
segl_error *SEGL_CALL segl_key_from_bytes(const void *file,
                                          size_t file_length,
                                          const char *password,
                                          const segl_record *settings,
                                          segl_key **key);

/**
 * Frees a key, and zeroes it.
 */
void SEGL_CALL segl_key_free(segl_key *key);

/**
 * Gives the key's `SEGL_FIELD_CERTIFICATE`.
 */
segl_error *SEGL_CALL segl_key_describe(const segl_key *key, segl_record **description);

/**
 * Hashes `data` and signs the hash. It gives `SEGL_FIELD_SIGNATURE`. `algorithm` may be NULL.
 */
segl_error *SEGL_CALL segl_key_sign(const segl_key *key,
                                    const char *algorithm,
                                    const void *data,
                                    size_t data_length,
                                    segl_record **signed_data);

/**
 * Reads a certificate in DER or PEM. It verifies nothing.
 */
segl_error *SEGL_CALL segl_certificate_describe(const void *certificate,
                                                size_t certificate_length,
                                                segl_record **description);

/**
 * Makes a card and signs it. Its XML is in `SEGL_FIELD_CARD`.
 */
segl_error *SEGL_CALL segl_card_sign(const segl_record *draft, const segl_key *key, int64_t now, segl_record **card);

/**
 * For a key outside Segl, such as a smart card's: makes a card that waits for a signature of its `SEGL_FIELD_BYTES_TO_SIGN`. Give the
 * signer's certificate if it is known.
 */
segl_error *SEGL_CALL segl_card_prepare(const segl_record *draft,
                                        const void *certificate,
                                        size_t certificate_length,
                                        int64_t now,
                                        segl_record **pending);

/**
 * Verifies the signature and gives the card. After an error it can be tried again.
 */
segl_error *SEGL_CALL segl_card_complete(const segl_record *pending,
                                         const void *signature,
                                         size_t signature_length,
                                         const void *certificate,
                                         size_t certificate_length,
                                         segl_record **card);

/**
 * Makes a card of level 2, or with NULL for both credentials one of level 1.
 */
segl_error *SEGL_CALL segl_card_unsigned(const segl_record *draft,
                                         const char *username,
                                         const char *password,
                                         int64_t now,
                                         segl_record **card);

/**
 * Makes an unsigned card that only names the user to a gateway.
 */
segl_error *SEGL_CALL segl_card_placeholder(const segl_record *draft, int64_t now, segl_record **card);

/**
 * For tests: the card that a token service with `key` would issue to the holder of `certificate`. In DGWS 1.1
 * the draft also needs `SEGL_FIELD_SYSTEM_CERTIFICATE`.
 */
segl_error *SEGL_CALL segl_card_issue(const segl_record *draft,
                                      const segl_key *key,
                                      const void *certificate,
                                      size_t certificate_length,
                                      int64_t now,
                                      segl_record **card);

/**
 * Imports a card, or takes it out of a message. Only its structure is checked.
 */
segl_error *SEGL_CALL segl_card_parse(const void *message, size_t length, const char *content_type, segl_record **card);

/**
 * Reads a card from the text of its `SEGL_FIELD_STORED_CARD`.
 */
segl_error *SEGL_CALL segl_card_from_stored(const char *stored, segl_record **card);

/**
 * Gives the `SEGL_FIELD_CACHE_KEY` of a draft's cards. Only DGWS 1.1 needs the system's certificate.
 */
segl_error *SEGL_CALL segl_card_cache_key(const segl_record *draft,
                                          const void *certificate,
                                          size_t certificate_length,
                                          segl_record **name);

/**
 * Checks that a cached card matches its draft and is still valid, and gives `SEGL_FIELD_CARD_STATE`.
 */
segl_error *SEGL_CALL segl_card_assess(const segl_federation *federation,
                                       const segl_record *draft,
                                       const segl_record *card,
                                       int64_t now,
                                       segl_record **assessment);

/**
 * Makes the request for the token service at `address`, from a card that its holder has just signed. Only DGWS
 * 1.1 needs `key`, the system's.
 */
segl_error *SEGL_CALL segl_login_request(const segl_record *card,
                                         const char *address,
                                         const segl_record *settings,
                                         const segl_key *key,
                                         int64_t now,
                                         segl_record **request);

/**
 * Verifies the answer to the request with `card`, and gives the issued card. After a retryable error, try the
 * next token service.
 */
segl_error *SEGL_CALL segl_login_read_response(const segl_federation *federation,
                                               const segl_record *card,
                                               uint16_t status,
                                               const void *response,
                                               size_t length,
                                               const char *content_type,
                                               int64_t now,
                                               segl_record **issued);

/**
 * Starts keeping track of the token services in `SEGL_FIELD_ADDRESSES`.
 */
segl_error *SEGL_CALL segl_failover_new(const segl_record *addresses, segl_failover **failover);

/**
 * Frees a failover.
 */
void SEGL_CALL segl_failover_free(segl_failover *failover);

/**
 * Gives the token services' addresses in the order to try them for a login.
 */
segl_error *SEGL_CALL segl_failover_for_login(const segl_failover *failover, int64_t now, segl_record **addresses);

/**
 * Gives the addresses to try for an early renewal. It leaves out those that failed lately, so it may give none.
 */
segl_error *SEGL_CALL segl_failover_for_renewal(const segl_failover *failover,
                                                int64_t now,
                                                segl_record **addresses);

/**
 * Notes that a token service cannot issue cards now.
 */
segl_error *SEGL_CALL segl_failover_failed(const segl_failover *failover, const char *address, int64_t now);

/**
 * Notes that a token service answered, even if it refused the login.
 */
segl_error *SEGL_CALL segl_failover_answered(const segl_failover *failover, const char *address);

/**
 * Makes a request around `body`. Post its `SEGL_FIELD_BYTES` with its `SEGL_FIELD_CONTENT_TYPE` and
 * `SEGL_FIELD_SOAP_ACTION`. If a message must be signed and `key` is NULL, it has `SEGL_FIELD_BYTES_TO_SIGN`
 * instead, for `segl_message_complete`.
 */
segl_error *SEGL_CALL segl_call_wrap(const segl_record *settings,
                                     const segl_record *card,
                                     const char *body,
                                     const segl_key *key,
                                     int64_t now,
                                     segl_record **request);

/**
 * Like `segl_call_wrap`, for an envelope that another SOAP stack made.
 */
segl_error *SEGL_CALL segl_call_insert(const segl_record *settings,
                                       const segl_record *card,
                                       const void *envelope,
                                       size_t length,
                                       const char *content_type,
                                       const segl_key *key,
                                       int64_t now,
                                       segl_record **request);

/**
 * Signs a message that waits for its signature.
 */
segl_error *SEGL_CALL segl_message_sign(const segl_record *pending, const segl_key *key, segl_record **message);

/**
 * Verifies the signature and gives the message. After an error it can be tried again.
 */
segl_error *SEGL_CALL segl_message_complete(const segl_record *pending,
                                            const void *signature,
                                            size_t signature_length,
                                            const void *certificate,
                                            size_t certificate_length,
                                            segl_record **message);

/**
 * Checks the answer to a request. A fault is an error. `segl_envelope_read` then takes the body out.
 */
segl_error *SEGL_CALL segl_read_reply(const segl_record *request,
                                      const segl_federation *federation,
                                      uint16_t status,
                                      const void *reply,
                                      size_t length,
                                      const char *content_type,
                                      int64_t now,
                                      segl_record **response);

/**
 * Takes an envelope apart, under the limits of `federation` if that is not NULL. It verifies nothing.
 */
segl_error *SEGL_CALL segl_envelope_read(const segl_federation *federation,
                                         const void *envelope,
                                         size_t length,
                                         const char *content_type,
                                         segl_record **parts);

/**
 * Gives the first header named `{namespace}name` as `SEGL_FIELD_XML`, if there is one. It verifies nothing.
 */
segl_error *SEGL_CALL segl_envelope_header(const segl_federation *federation,
                                           const void *envelope,
                                           size_t length,
                                           const char *content_type,
                                           const char *name,
                                           segl_record **header);

/**
 * For handing a verified message to another parser. If a signature covers an `xop:Include`, it gives the package
 * with the signed text in that place, as `SEGL_FIELD_BYTES` and `SEGL_FIELD_CONTENT_TYPE`. Otherwise the record is
 * empty: hand on the message itself.
 */
segl_error *SEGL_CALL segl_envelope_inline(const segl_federation *federation,
                                           const void *envelope,
                                           size_t length,
                                           const char *content_type,
                                           segl_record **message);

/**
 * Gives the request that `caller` came with, as a SOAP stack should read it: in UTF-8 under its own
 * `SEGL_FIELD_CONTENT_TYPE`, inlined, without an IDWS call's unsigned headers, and with Segl's marked as understood.
 */
segl_error *SEGL_CALL segl_envelope_for_service(const segl_federation *federation,
                                                const segl_record *caller,
                                                const void *request,
                                                size_t length,
                                                const char *content_type,
                                                segl_record **message);

/**
 * Gives a document's canonical form as `SEGL_FIELD_BYTES`.
 */
segl_error *SEGL_CALL segl_canonicalise(const segl_record *settings,
                                        const void *document,
                                        size_t length,
                                        const char *content_type,
                                        segl_record **canonical);

/**
 * Gives a `SEGL_FIELD_FINDING` for each of a message's departures from the profile.
 */
segl_error *SEGL_CALL segl_lint(const void *message, size_t length, const char *content_type, segl_record **findings);

/**
 * Checks a `SEGL_FIELD_CPR` or `SEGL_FIELD_CVR` as a user typed it, and gives its digits; or checks a
 * `SEGL_FIELD_CALLER_SECRET`, and gives it trimmed.
 */
segl_error *SEGL_CALL segl_normalise(const segl_record *typed, segl_record **digits);

/**
 * Gives the library's `SEGL_FIELD_RELEASE`, and in `SEGL_FIELD_COUNT` how many objects have not been freed.
 */
segl_error *SEGL_CALL segl_library_describe(segl_record **description);

/**
 * Gives an HSUID header with both its attributes and its named values, such as `SEGL_FIELD_PATIENT`.
 */
segl_error *SEGL_CALL segl_hsuid_describe(const segl_record *hsuid, segl_record **description);

/**
 * One of the `SEGL_ERROR_` numbers, or `SEGL_OK` for NULL.
 */
uint32_t SEGL_CALL segl_error_code(const segl_error *error);

/**
 * The code's stable name, such as `card_expired`, or `ok` for NULL.
 */
const char *SEGL_CALL segl_error_name(const segl_error *error);

/**
 * The cause and the likely cure, never NULL. It holds no personal data, so it can be logged.
 */
const char *SEGL_CALL segl_error_message(const segl_error *error);

/**
 * Whether the same call may succeed later.
 */
bool SEGL_CALL segl_error_is_retryable(const segl_error *error);

/**
 * The error's fields, such as the other party's fault. When a provider refuses a request, this has the fault to
 * answer with: `SEGL_FIELD_BYTES`, `SEGL_FIELD_CONTENT_TYPE` and `SEGL_FIELD_STATUS`.
 */
const segl_record *SEGL_CALL segl_error_details(const segl_error *error);

/**
 * Frees an error.
 */
void SEGL_CALL segl_error_free(segl_error *error);

/**
 * Reads a federation's file, the certificates and CRLs that it names, and its cache. It downloads nothing.
 */
segl_error *SEGL_CALL segl_federation_load(const char *path, segl_federation **federation);

/**
 * Makes a federation from values: at least a `SEGL_FIELD_ROOT` and a `SEGL_FIELD_SIGNER`.
 */
segl_error *SEGL_CALL segl_federation_new(const segl_record *settings, segl_federation **federation);

/**
 * Frees a federation. Its providers work on.
 */
void SEGL_CALL segl_federation_free(segl_federation *federation);

/**
 * Gives a federation's CAs and CRLs.
 */
segl_error *SEGL_CALL segl_federation_describe(const segl_federation *federation, segl_record **state);

/**
 * Verifies the card in any message. It applies no policy: a service should use a provider.
 */
segl_error *SEGL_CALL segl_federation_verify(const segl_federation *federation,
                                             const void *message,
                                             size_t length,
                                             const char *content_type,
                                             int64_t now,
                                             segl_record **claims);

/**
 * Runs `segl_federation_verify` in parallel for each `SEGL_FIELD_ITEM`, and gives a `SEGL_FIELD_RESULT` for each.
 */
segl_error *SEGL_CALL segl_federation_verify_batch(const segl_federation *federation,
                                                   const segl_record *batch,
                                                   int64_t now,
                                                   segl_record **results);

/**
 * Checks a user's or a system's certificate: chain, dates and revocation.
 */
segl_error *SEGL_CALL segl_federation_check_certificate(const segl_federation *federation,
                                                        const void *certificate,
                                                        size_t certificate_length,
                                                        int64_t now);

/**
 * Gives a `SEGL_FIELD_CRL_URL` for each CRL to fetch now.
 */
segl_error *SEGL_CALL segl_crls_due(const segl_federation *federation, int64_t now, segl_record **due);

/**
 * Verifies a CRL and starts to use it. `address` is where it was fetched from, or NULL. The outcome has `SEGL_FIELD_IS_NEW`.
 */
segl_error *SEGL_CALL segl_crl_update(const segl_federation *federation,
                                      const void *list,
                                      size_t list_length,
                                      const char *address,
                                      int64_t now,
                                      segl_record **outcome);

/**
 * Notes that a CRL's download failed. It is due again in a minute.
 */
segl_error *SEGL_CALL segl_crl_failed(const segl_federation *federation, const char *address, int64_t now);

/**
 * Reads again the issuing CAs and the CRLs that the federation's file names.
 */
segl_error *SEGL_CALL segl_crls_reload(const segl_federation *federation);

/**
 * Makes a call through a gateway, for the user of `draft`. Post it to the gateway's `SEGL_FIELD_URL_PATH`.
 */
segl_error *SEGL_CALL segl_gateway_wrap(const segl_record *settings,
                                        const segl_record *draft,
                                        const char *body,
                                        int64_t now,
                                        segl_record **call);

/**
 * Like `segl_gateway_wrap`, for an envelope that another SOAP stack made.
 */
segl_error *SEGL_CALL segl_gateway_insert(const segl_record *settings,
                                          const segl_record *draft,
                                          const void *envelope,
                                          size_t length,
                                          const char *content_type,
                                          int64_t now,
                                          segl_record **call);

/**
 * Makes the request that begins a login. Its reply has the bytes for the user to sign.
 */
segl_error *SEGL_CALL segl_gateway_begin_login(const segl_record *draft, int64_t now, segl_record **call);

/**
 * Makes the request that completes a login with the user's signature.
 */
segl_error *SEGL_CALL segl_gateway_complete_login(const segl_record *draft,
                                                  const void *signature,
                                                  size_t signature_length,
                                                  const void *certificate,
                                                  size_t certificate_length,
                                                  int64_t now,
                                                  segl_record **call);

/**
 * Makes the request for the user's card.
 */
segl_error *SEGL_CALL segl_gateway_fetch_card(const segl_record *draft, int64_t now, segl_record **call);

/**
 * Makes the request that removes the user's card from the gateway.
 */
segl_error *SEGL_CALL segl_gateway_log_out(const segl_record *draft, int64_t now, segl_record **call);

/**
 * Reads a gateway's answer, whose kind is in `SEGL_FIELD_GATEWAY_REPLY`. Only a signed reply needs `federation`.
 */
segl_error *SEGL_CALL segl_gateway_read_reply(const segl_record *call,
                                              const segl_federation *federation,
                                              uint16_t status,
                                              const void *reply,
                                              size_t length,
                                              const char *content_type,
                                              int64_t now,
                                              segl_record **answer);

/**
 * Like `segl_call_wrap`, with an IDWS token. `key` is the one that the token names. The settings need `SEGL_FIELD_TO`,
 * `SEGL_FIELD_ACTION` and `SEGL_FIELD_PROVIDER`.
 */
segl_error *SEGL_CALL segl_call_wrap_with_token(const segl_record *settings,
                                                const segl_record *token,
                                                const char *body,
                                                const segl_key *key,
                                                int64_t now,
                                                segl_record **request);

/**
 * Like `segl_call_wrap_with_token`, for an envelope that another SOAP stack made.
 */
segl_error *SEGL_CALL segl_call_insert_token(const segl_record *settings,
                                             const segl_record *token,
                                             const void *envelope,
                                             size_t length,
                                             const char *content_type,
                                             const segl_key *key,
                                             int64_t now,
                                             segl_record **request);

/**
 * Like `segl_provider_verify`, but an IDWS call passes too if the provider has `SEGL_FIELD_AUDIENCES`. That caller has
 * `SEGL_FIELD_VERIFIED_TOKEN` in place of a card's fields, and its reply needs a key. No other function of a provider
 * takes a token.
 */
segl_error *SEGL_CALL segl_provider_verify_card_or_token(const segl_provider *provider,
                                                         const void *request,
                                                         size_t length,
                                                         const char *content_type,
                                                         int64_t now,
                                                         segl_record **caller);

/**
 * 1 if `caller` has a `SEGL_FIELD_VERIFIED_TOKEN` whose subject is the person with this CPR number, or acts for that
 * person. Otherwise 0: also for a card, which says nothing of whom its user treats.
 */
int32_t SEGL_CALL segl_may_act_for(const segl_record *caller,
                                   const char *cpr);

/**
 * Verifies an IDWS token for `audience`: alone, in a token service's response, or in a call, whose signature it then
 * checks too. It gives `SEGL_FIELD_VERIFIED_TOKEN`. It applies no policy: a service should use a provider.
 */
segl_error *SEGL_CALL segl_federation_verify_token(const segl_federation *federation,
                                                   const void *message,
                                                   size_t length,
                                                   const char *content_type,
                                                   const char *audience,
                                                   int64_t now,
                                                   segl_record **verified);

/**
 * `segl_federation_verify_token` for a message that has a token, and `segl_federation_verify` for any other.
 */
segl_error *SEGL_CALL segl_federation_verify_card_or_token(const segl_federation *federation,
                                                           const void *message,
                                                           size_t length,
                                                           const char *content_type,
                                                           const char *audience,
                                                           int64_t now,
                                                           segl_record **verified);

/**
 * Checks an IDWS response whose request is not at hand, such as a stored one. `provider` says who must have signed it,
 * as `SEGL_FIELD_PROVIDER` does.
 */
segl_error *SEGL_CALL segl_federation_verify_response(const segl_federation *federation,
                                                      const void *message,
                                                      size_t length,
                                                      const char *content_type,
                                                      const segl_record *provider,
                                                      int64_t now,
                                                      segl_record **response);

/**
 * Makes a provider, from values or from the policy file in `SEGL_FIELD_PATH`. With no settings it accepts every
 * card of level 3 or more.
 */
segl_error *SEGL_CALL segl_provider_new(const segl_federation *federation,
                                        const segl_record *settings,
                                        segl_provider **provider);

/**
 * Makes a provider for one endpoint, whose calls must satisfy `policy` as well. It shares the settings and the replay
 * memory of `provider`.
 */
segl_error *SEGL_CALL segl_provider_also_requiring(const segl_provider *provider,
                                                   const segl_record *policy,
                                                   segl_provider **narrower);

/**
 * Frees a provider.
 */
void SEGL_CALL segl_provider_free(segl_provider *provider);

/**
 * Verifies a request and applies the policy. After a refusal, `segl_error_details` has the fault to send. A
 * provider with `SEGL_FIELD_HOST_REPLAY_STORE` or `SEGL_FIELD_HOST_AUDIT` may give
 * `SEGL_ERROR_STEP_REQUIRED`: the request is neither accepted nor refused yet, and `segl_admission_continue` goes on.
 */
segl_error *SEGL_CALL segl_provider_verify(const segl_provider *provider,
                                           const void *request,
                                           size_t length,
                                           const char *content_type,
                                           int64_t now,
                                           segl_record **caller);

/**
 * Like `segl_provider_verify`, but an unsigned card passes too if the policy's minimum level allows it. Its
 * claims are only under `SEGL_FIELD_UNVERIFIED`.
 */
segl_error *SEGL_CALL segl_provider_verify_any(const segl_provider *provider,
                                               const void *request,
                                               size_t length,
                                               const char *content_type,
                                               int64_t now,
                                               segl_record **caller);

/**
 * Like `segl_provider_verify`, with settings. If the request goes on to code that dispatches on an action, set
 * `SEGL_FIELD_SOAP_ACTION` to that HTTP header, or to "" if there was none.
 */
segl_error *SEGL_CALL segl_provider_verify_with(const segl_provider *provider,
                                                const segl_record *settings,
                                                const void *request,
                                                size_t length,
                                                const char *content_type,
                                                int64_t now,
                                                segl_record **caller);

/**
 * Verifies each `SEGL_FIELD_ITEM` in parallel, and gives a `SEGL_FIELD_RESULT` for each. One that was refused,
 * or that waits for a step, has a `SEGL_FIELD_ERROR`.
 */
segl_error *SEGL_CALL segl_provider_verify_batch(const segl_provider *provider,
                                                 const segl_record *batch,
                                                 int64_t now,
                                                 segl_record **results);

/**
 * Takes the outcome of a step: "new", "seen" or "full" for a replay entry, and "written" for an audit record. It
 * gives the caller or the assertion, or an error that may hold the next step. A step can be used once.
 */
segl_error *SEGL_CALL segl_admission_continue(const segl_record *step,
                                              const char *outcome,
                                              segl_record **caller);

/**
 * Reports that a step could not be taken, usually with `SEGL_ERROR_STORE_UNAVAILABLE`. It returns the refusal.
 */
segl_error *SEGL_CALL segl_admission_fail(const segl_record *step,
                                          uint32_t code,
                                          const char *message);

/**
 * Makes a reply around `body`. `key` is as for `segl_call_wrap`. In DGWS 1.1, set `SEGL_FIELD_CARD` to the
 * provider's own card. An IDWS response signs its certificate, so without `key` set `SEGL_FIELD_CERTIFICATE`.
 */
segl_error *SEGL_CALL segl_reply_wrap(const segl_record *caller,
                                      const segl_record *settings,
                                      const char *body,
                                      const segl_key *key,
                                      int64_t now,
                                      segl_record **reply);

/**
 * Like `segl_reply_wrap`, for an envelope that another SOAP stack made.
 */
segl_error *SEGL_CALL segl_reply_insert(const segl_record *caller,
                                        const segl_record *settings,
                                        const void *envelope,
                                        size_t length,
                                        const char *content_type,
                                        const segl_key *key,
                                        int64_t now,
                                        segl_record **reply);

/**
 * Makes a fault of the service's own, with `code` as its `medcom:FaultCode`.
 */
segl_error *SEGL_CALL segl_reply_fault(const segl_record *caller,
                                       const char *code,
                                       const char *text,
                                       int64_t now,
                                       segl_record **fault);

/**
 * Makes the fault for one of Segl's errors. `caller` is NULL for a request that was never read.
 */
segl_error *SEGL_CALL segl_refuse(const segl_record *caller,
                                  uint32_t code,
                                  const char *message,
                                  int64_t now,
                                  segl_record **fault);

/**
 * The library's ABI version. A program needs at least the `SEGL_ABI_VERSION` that it was compiled with.
 */
uint32_t SEGL_CALL segl_abi_version(void);

/**
 * For bindings to other languages: runs an operation on an encoded record, and returns an error's number or 0.
 * Either way `output` gets an encoded record, for `segl_output_free`.
 */
uint32_t SEGL_CALL segl_invoke(uint32_t operation,
                               uint64_t handle,
                               int64_t now,
                               const uint8_t *input,
                               size_t input_length,
                               const uint8_t *payload,
                               size_t payload_length,
                               uint8_t **output,
                               size_t *output_length);

/**
 * Frees the output of `segl_invoke`.
 */
void SEGL_CALL segl_output_free(uint8_t *output, size_t output_length);

/**
 * Closes a handle from `segl_invoke`. One that is not open is ignored.
 */
void SEGL_CALL segl_close(uint64_t handle);

/**
 * An empty record, never NULL.
 *
 * A setter copies its value. It adds one to a field that repeats, and replaces that of any other. A mistake,
 * such as a NULL value, is kept in the record and reported by the function that is given it.
 */
segl_record *SEGL_CALL segl_record_new(void);

/**
 * Frees and wipes a record, with the records in it and any task, or pending card, token or message that it owns.
 */
void SEGL_CALL segl_record_free(segl_record *record);

/**
 * Sets text.
 */
void SEGL_CALL segl_record_set_text(segl_record *record, uint32_t field, const char *text);

/**
 * Sets bytes, or text that has a length.
 */
void SEGL_CALL segl_record_set_bytes(segl_record *record, uint32_t field, const void *bytes, size_t length);

/**
 * Sets a number, a flag, a time or a duration.
 */
void SEGL_CALL segl_record_set_number(segl_record *record, uint32_t field, int64_t number);

/**
 * Sets a record, to a copy of `value` as it is now.
 */
void SEGL_CALL segl_record_set_record(segl_record *record, uint32_t field, const segl_record *value);

/**
 * How many values a field has.
 */
size_t SEGL_CALL segl_record_count(const segl_record *record, uint32_t field);

/**
 * A field's text, or NULL if it has none. It lasts until the field is replaced or the record is freed.
 */
const char *SEGL_CALL segl_record_text(const segl_record *record, uint32_t field);

/**
 * One text of a field that repeats, or NULL past the last.
 */
const char *SEGL_CALL segl_record_text_at(const segl_record *record, uint32_t field, size_t index);

/**
 * A field's bytes, or NULL and a length of 0. A zero byte follows them, which is not counted.
 */
const uint8_t *SEGL_CALL segl_record_bytes(const segl_record *record, uint32_t field, size_t *length);

/**
 * Like `segl_record_bytes`, for one value of a field that repeats.
 */
const uint8_t *SEGL_CALL segl_record_bytes_at(const segl_record *record, uint32_t field, size_t index, size_t *length);

/**
 * A field's number, flag, time or duration, or 0 if it has none. It is -1 if the record is NULL or freed, so
 * that `SEGL_FIELD_ERROR` of a missing result never reads as `SEGL_OK`.
 */
int64_t SEGL_CALL segl_record_number(const segl_record *record, uint32_t field);

/**
 * A record in a record, or NULL past the last. It lasts as long as the outer one.
 */
const segl_record *SEGL_CALL segl_record_item(const segl_record *record, uint32_t field, size_t index);

/**
 * Makes the client of the token services in `SEGL_FIELD_ADDRESSES`. Its sessions share their logins.
 */
segl_error *SEGL_CALL segl_session_client_new(const segl_federation *federation,
                                              const segl_record *settings,
                                              segl_session_client **client);

/**
 * Frees a client. Its sessions and tasks work on.
 */
void SEGL_CALL segl_session_client_free(segl_session_client *client);

/**
 * Starts a task that exchanges a card which its holder has signed for one from a token service. It caches nothing.
 */
segl_error *SEGL_CALL segl_session_exchange(const segl_session_client *client,
                                            const segl_record *card,
                                            segl_record **task);

/**
 * Makes the session of the user, or the system, that `draft` describes. It is cheap, and logs nobody in.
 */
segl_error *SEGL_CALL segl_session_new(const segl_session_client *client,
                                       const segl_record *draft,
                                       int64_t now,
                                       segl_session **session);

/**
 * Makes the session of the citizen with `SEGL_FIELD_CPR`, who calls the service `SEGL_FIELD_AUDIENCE` with IDWS tokens,
 * perhaps with `SEGL_FIELD_ON_BEHALF_OF`. It is cheap, and logs nobody in.
 */
segl_error *SEGL_CALL segl_session_new_idws(const segl_session_client *client,
                                            const segl_record *draft,
                                            int64_t now,
                                            segl_session **session);

/**
 * Frees a session. It logs nobody out.
 */
void SEGL_CALL segl_session_free(segl_session *session);

/**
 * Starts a task, for `segl_session_next`. `goal` is "card", "state", "log_in", "import", "log_out", "call" or
 * "start_up" (with `SEGL_FIELD_AUDIENCE`). `settings` says in `SEGL_FIELD_SIGNER_KIND` whether the program can sign a
 * card, or in `SEGL_FIELD_SUPPLIES_TOKENS` that it can get a token. `card` is NULL, except for the card to import, or
 * to log in with a card that is signed already or with a token. An IDWS session has the goal "token" in place of "card",
 * "import" and "start_up".
 */
segl_error *SEGL_CALL segl_session_start(const segl_session *session,
                                         const char *goal,
                                         const segl_record *settings,
                                         const segl_record *card,
                                         int64_t now,
                                         segl_record **task);

/**
 * Starts a task at a gateway, for the user of `draft`. `goal` is "card", "log_in", "begin_login", "complete_login"
 * (with `SEGL_FIELD_SIGNATURE` and `SEGL_FIELD_CERTIFICATE`), "log_out" or "call". With `SEGL_FIELD_TOKEN`, "log_in"
 * uses that, and gives an unsigned card that names the user. Only a signed reply needs `federation`.
 */
segl_error *SEGL_CALL segl_session_at_gateway(const segl_federation *federation,
                                              const segl_record *draft,
                                              const char *goal,
                                              const segl_record *settings,
                                              segl_record **task);

/**
 * Starts a task at a signing server, for the user who is enrolled as `user`. `goal` is "certificate", "sign_draft"
 * (with `SEGL_FIELD_DRAFT`), "change_secret" (with `SEGL_FIELD_NEW_SECRET`) or "sign". Only the last takes
 * `pending`, from `segl_card_prepare`.
 */
segl_error *SEGL_CALL segl_session_at_signing_server(const char *user,
                                                     const char *goal,
                                                     const segl_record *settings,
                                                     const segl_record *pending,
                                                     segl_record **task);

/**
 * Reports what came of the task's last step, and gives the next, whose name is in `SEGL_FIELD_STEP`. The last is
 * "done". A task that fails returns its error instead, and that error's details have the signals.
 *
 * `event` is NULL at first and after a step that gave nothing. Otherwise it has the fields that answer the step, or
 * is a card, a token or the `segl_error_details` of what went wrong. `payload` is a call's content or an answer's body.
 * A "start_login" or "start_renewal" step is itself a task: drive it to its end before you free it.
 */
segl_error *SEGL_CALL segl_session_next(const segl_record *task,
                                        const segl_record *event,
                                        const void *payload,
                                        size_t length,
                                        int64_t now,
                                        segl_record **step);

/**
 * Gives what a "warn" step reports, as an error that the caller frees. For any other step it gives NULL.
 */
segl_error *SEGL_CALL segl_session_warning(const segl_record *step);

/**
 * Gives the `SEGL_FIELD_TASK_ID` of one task that `signals` names in `SEGL_FIELD_WAKE` or `SEGL_FIELD_CANCEL`, or 0
 * past the last. A new task, a step and an error's details can all have signals. A program that polls needs none.
 */
int64_t SEGL_CALL segl_session_signal(const segl_record *signals,
                                      uint32_t field,
                                      size_t index);

/**
 * Ends an unfinished task, and gives its signals. Freeing a task ends it too, but gives none, so a thread that waits
 * for a `SEGL_FIELD_WAKE` could go on waiting. The task must still be freed.
 */
segl_error *SEGL_CALL segl_session_abandon(const segl_record *task,
                                           segl_record **signals);

/**
 * Gives in `SEGL_FIELD_HTML` a page that posts an assertion to `address`, with each `SEGL_FIELD_FORM_FIELD` of
 * `settings`. `start_up` is the "done" step of the goal "start_up". That applications take the assertion in the field
 * SAMLResponse is unconfirmed: ask each application's owner.
 */
segl_error *SEGL_CALL segl_start_up_form(const segl_record *start_up,
                                         const char *address,
                                         const segl_record *settings,
                                         segl_record **page);

/**
 * Makes the receiver of the web application with the `SEGL_FIELD_AUDIENCE` and `SEGL_FIELD_RECIPIENT` of `settings`.
 * Assertions are encrypted for `key`. `other_key` is NULL, or is tried too while a certificate is being renewed.
 */
segl_error *SEGL_CALL segl_receiver_new(const segl_federation *federation,
                                        const segl_record *settings,
                                        const segl_key *key,
                                        const segl_key *other_key,
                                        segl_receiver **receiver);

/**
 * Frees a receiver.
 */
void SEGL_CALL segl_receiver_free(segl_receiver *receiver);

/**
 * Decrypts and verifies the value of the form's field SAMLResponse, and gives what the assertion says. A receiver
 * with `SEGL_FIELD_HOST_REPLAY_STORE` gives `SEGL_ERROR_STEP_REQUIRED` first, and `segl_admission_continue` goes on.
 */
segl_error *SEGL_CALL segl_receiver_receive(const segl_receiver *receiver,
                                            const void *posted,
                                            size_t length,
                                            int64_t now,
                                            segl_record **assertion);

/**
 * For tests: makes a federation in memory, which nothing else trusts. It works at any time from 2000 to 2099.
 */
segl_error *SEGL_CALL segl_test_federation_new(segl_test_federation **kit);

/**
 * Frees a test federation. What it has given works on.
 */
void SEGL_CALL segl_test_federation_free(segl_test_federation *kit);

/**
 * Gives the federation to verify under. It checks revocation, and has nothing to download.
 */
segl_error *SEGL_CALL segl_test_federation_trust(const segl_test_federation *kit, segl_federation **federation);

/**
 * Gives the card that the draft's user or system gets by logging in at `now`. A user needs a CPR number. The
 * registers confirm her role and authorisation code, and a code without a role is a doctor's.
 */
segl_error *SEGL_CALL segl_test_card(const segl_test_federation *kit,
                                     const segl_record *draft,
                                     int64_t now,
                                     segl_record **card);

/**
 * Gives the key of the draft's system, which signs calls in DGWS 1.1 and IDWS, and a provider's replies. With
 * `signed_by_holder` it gives the key that signed the draft's card at login, for level 5.
 */
segl_error *SEGL_CALL segl_test_key(const segl_test_federation *kit,
                                    const segl_record *draft,
                                    bool signed_by_holder,
                                    segl_key **key);

/**
 * Gives the IDWS token of the citizen with `SEGL_FIELD_CPR` for `SEGL_FIELD_AUDIENCE`, which the system with the key
 * `holder` can call with for five minutes.
 */
segl_error *SEGL_CALL segl_test_token(const segl_test_federation *kit,
                                      const segl_record *draft,
                                      const segl_key *holder,
                                      int64_t now,
                                      segl_record **token);

/**
 * Revokes a certificate, so that its holder cannot log in. A card stays good unless its `SEGL_FIELD_CARD_SIGNER` is
 * revoked.
 */
segl_error *SEGL_CALL segl_test_revoke(const segl_test_federation *kit,
                                       const void *certificate,
                                       size_t length);

/**
 * Reads a JWT. Or reads an assertion, plain or encrypted, or takes it out of a `samlp:Response` or another message, perhaps in base64.
 * Its XML is in `SEGL_FIELD_TOKEN`. It verifies nothing, so what it says is under `SEGL_FIELD_UNVERIFIED_ASSERTION`.
 */
segl_error *SEGL_CALL segl_token_parse(const void *message,
                                       size_t length,
                                       const char *content_type,
                                       segl_record **token);

/**
 * Gives the bootstrap token that a login assertion carries. Any other token is its own. A session takes either.
 */
segl_error *SEGL_CALL segl_token_bootstrap(const segl_record *token,
                                           segl_record **bootstrap);

/**
 * For a local identity provider: makes a bootstrap token, for an employee or a citizen, and signs it.
 */
segl_error *SEGL_CALL segl_token_sign(const segl_record *draft, const segl_key *key, int64_t now, segl_record **token);

/**
 * For a key outside Segl: makes a token that waits for a signature of its `SEGL_FIELD_BYTES_TO_SIGN`.
 */
segl_error *SEGL_CALL segl_token_prepare(const segl_record *draft, int64_t now, segl_record **pending);

/**
 * Verifies the signature and gives the token. After an error it can be tried again.
 */
segl_error *SEGL_CALL segl_token_complete(const segl_record *pending,
                                          const void *signature,
                                          size_t signature_length,
                                          const void *certificate,
                                          size_t certificate_length,
                                          segl_record **token);

/**
 * Encrypts a token for the holder of `certificate`. `encryption` is a value of `SEGL_FIELD_ENCRYPTION`, or NULL.
 */
segl_error *SEGL_CALL segl_token_encrypt(const segl_record *token,
                                         const void *certificate,
                                         size_t certificate_length,
                                         const char *encryption,
                                         segl_record **encrypted);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SEGL_H */
