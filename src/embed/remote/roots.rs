//! The authorities that HTTPS trusts: the file's or the system's, never both and never none.

use std::path::Path;

use rustls::RootCertStore;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use ureq::tls::Certificate;

use super::key::read_text;

const MAX_BUNDLE_BYTES: u64 = 8 << 20;

pub fn from_file(file: &Path) -> Result<Vec<Certificate<'static>>, String> {
    let error = |cause: &str| {
        format!(
            "scache.embed-ca-file {} {cause}; \
             give a PEM file with the authority that signed the endpoint's certificate",
            file.display()
        )
    };
    let text = read_text(file, MAX_BUNDLE_BYTES)
        .map_err(|cause| error(&format!("cannot be read: {cause}")))?;
    let certificates = CertificateDer::pem_slice_iter(text.as_bytes())
        .collect::<Result<_, _>>()
        .map_err(|_| error("is damaged"))?;
    usable(certificates).ok_or_else(|| error("holds no certificate"))
}

pub fn from_system() -> Result<Vec<Certificate<'static>>, String> {
    usable(rustls_native_certs::load_native_certs().certs).ok_or_else(|| {
        "scache.embed-url is HTTPS, but the system has no root certificates: \
         install ca-certificates, or set scache.embed-ca-file"
            .into()
    })
}

fn usable(certificates: Vec<CertificateDer>) -> Option<Vec<Certificate<'static>>> {
    let roots: Vec<_> = certificates
        .iter()
        .filter(|&der| RootCertStore::empty().add(der.clone()).is_ok())
        .map(|der| Certificate::from_der(der).to_owned())
        .collect();
    (!roots.is_empty()).then_some(roots)
}
