//! From an endpoint's files to what rustls needs.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{ResolvesClientCert, Resumption, WebPkiServerVerifier};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::{ParsedCertificate, WebPkiClientVerifier};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{
    ClientConfig, DigitallySignedStruct, Error, RootCertStore, ServerConfig, SignatureScheme,
};

use super::explain::is_authority_as_peer;
use super::files;
use crate::transport::endpoint::TlsFiles;

#[derive(Clone)]
pub enum Config {
    Client {
        config: Arc<ClientConfig>,
        host: ServerName<'static>,
        /// Set when a host asks for our certificate.
        asked: Arc<AtomicBool>,
    },
    Server(Arc<ServerConfig>),
}

impl Config {
    /// For a client of `host`, or with `None` for a listener.
    pub fn load(files: &TlsFiles, host: Option<&ServerName<'static>>) -> Result<Self, String> {
        #[allow(deprecated, reason = "ring has no post-quantum key exchange, but builds anywhere")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let own = files.cert.as_deref().zip(files.key.as_deref());
        let own = own.map(|(cert, key)| identity(cert, key, &provider)).transpose()?;
        let named = files.ca.as_deref().map(authorities).transpose()?;
        match (host, own) {
            (Some(host), own) => {
                let (roots, pinned) = named.map_or_else(system_authorities, Ok)?;
                client(provider, host.clone(), roots, pinned, own)
            }
            (None, Some(own)) => server(provider, own, named.map(|(roots, _)| roots)),
            (None, None) => return Err("TLS on listen:// needs cert= and key=".into()),
        }
        .map_err(|error| format!("TLS cannot be set up: {error}"))
    }
}

type Certificates = Vec<CertificateDer<'static>>;

fn client(
    provider: Arc<CryptoProvider>,
    host: ServerName<'static>,
    roots: RootCertStore,
    pinned: Certificates,
    own: Option<Arc<CertifiedKey>>,
) -> anyhow::Result<Config> {
    let usual = WebPkiServerVerifier::builder_with_provider(roots.into(), Arc::clone(&provider));
    let verifier = HostVerifier { usual: usual.build()?, pinned };
    let asked = Arc::default();
    let mut config = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier))
        .with_client_cert_resolver(Arc::new(Credentials { own, asked: Arc::clone(&asked) }));
    // Connections are few and long, and each should check the certificate afresh.
    config.resumption = Resumption::disabled();
    Ok(Config::Client { config: config.into(), host, asked })
}

fn server(
    provider: Arc<CryptoProvider>,
    own: Arc<CertifiedKey>,
    clients: Option<RootCertStore>,
) -> anyhow::Result<Config> {
    let verifier = match clients {
        Some(roots) => {
            WebPkiClientVerifier::builder_with_provider(roots.into(), Arc::clone(&provider))
                .build()?
        }
        None => WebPkiClientVerifier::no_client_auth(),
    };
    let config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .with_client_cert_verifier(verifier)
        .with_cert_resolver(Arc::new(SingleCertAndKey::from(own)));
    Ok(Config::Server(config.into()))
}

fn identity(cert: &Path, key: &Path, with: &CryptoProvider) -> Result<Arc<CertifiedKey>, String> {
    let own = CertifiedKey::from_der(files::certificates("cert", cert)?, files::key(key)?, with);
    let (cert, key) = (cert.display(), key.display());
    own.map(Arc::new).map_err(|error| match error {
        Error::InconsistentKeys(_) => format!(
            "key={key} is not the key of the first certificate in cert={cert}; name the pair that \
             were made together"
        ),
        Error::InvalidCertificate(_) => format!("cert={cert}: {}", super::explain::explain(&error)),
        _ => format!("key={key}: use an RSA key of 2048 bits or more, P-256, P-384 or Ed25519"),
    })
}

fn authorities(path: &Path) -> Result<(RootCertStore, Certificates), String> {
    let certificates = files::certificates("ca", path)?;
    let mut roots = RootCertStore::empty();
    match roots.add_parsable_certificates(certificates.iter().cloned()) {
        (0, _) => Err(format!("ca={}: no certificate in it can be used", path.display())),
        _ => Ok((roots, certificates)),
    }
}

fn system_authorities() -> Result<(RootCertStore, Certificates), String> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    if roots.is_empty() {
        return Err("this system trusts no certificate authority; name one with ca=FILE, or \
                    install the package ca-certificates"
            .into());
    }
    Ok((roots, Vec::new()))
}

#[derive(Debug)]
struct Credentials {
    own: Option<Arc<CertifiedKey>>,
    asked: Arc<AtomicBool>,
}

impl ResolvesClientCert for Credentials {
    fn resolve(&self, _: &[&[u8]], _: &[SignatureScheme]) -> Option<Arc<CertifiedKey>> {
        self.asked.store(true, Ordering::Relaxed);
        self.own.clone()
    }

    fn has_certs(&self) -> bool {
        self.own.is_some()
    }
}

/// The usual checks, but a host may present the very certificate that `ca=` names. That is what
/// `openssl req -x509` makes, and rustls refuses it for being marked as an authority.
#[derive(Debug)]
struct HostVerifier {
    usual: Arc<WebPkiServerVerifier>,
    pinned: Certificates,
}

impl ServerCertVerifier for HostVerifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer,
        chain: &[CertificateDer],
        name: &ServerName,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        match self.usual.verify_server_cert(certificate, chain, name, ocsp, now) {
            // The dates are checked before that mark, which a test holds true.
            Err(error) if is_authority_as_peer(&error) && self.pinned.contains(certificate) => {
                let parsed = ParsedCertificate::try_from(certificate)?;
                rustls::client::verify_server_name(&parsed, name)?;
                Ok(ServerCertVerified::assertion())
            }
            verdict => verdict,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.usual.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.usual.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.usual.supported_verify_schemes()
    }
}
