//! The WebSocket handshake, which checks the origin, the token, the subprotocol and the limit on
//! clients.

use std::sync::Arc;

use constant_time_eq::constant_time_eq;
use tungstenite::handshake::server::{Callback, ErrorResponse, Request, Response};
use tungstenite::http::header::{self, HeaderName};
use tungstenite::http::{HeaderValue, StatusCode};

use super::Shared;
use super::wire::{SUBPROTOCOL, SUBPROTOCOL_2};

type Rejection = (StatusCode, String);

pub(super) struct Handshake<'a> {
    pub shared: &'a Shared,
    /// Receives a clone of `Shared::client_slots` if the client is admitted.
    pub slot: &'a mut Option<Arc<()>>,
    /// Is set if the client and the server agree on version 2.
    pub is_version_2: &'a mut bool,
}

impl Callback for Handshake<'_> {
    fn on_request(
        self,
        request: &Request,
        mut response: Response,
    ) -> Result<Response, ErrorResponse> {
        *self.slot = Some(admit(self.shared, request).map_err(error_response)?);
        if let Some(protocol) = agreed_protocol(request) {
            *self.is_version_2 = protocol == SUBPROTOCOL_2;
            let protocol = HeaderValue::from_static(protocol);
            response.headers_mut().insert(header::SEC_WEBSOCKET_PROTOCOL, protocol);
        }
        Ok(response)
    }
}

/// The newest of the subprotocols that the client offers.
fn agreed_protocol(request: &Request) -> Option<&'static str> {
    let lists = request.headers().get_all(header::SEC_WEBSOCKET_PROTOCOL);
    let offered = || lists.iter().flat_map(|list| list.to_str().unwrap_or_default().split(','));
    [SUBPROTOCOL_2, SUBPROTOCOL].into_iter().find(|own| offered().any(|it| it.trim() == *own))
}

fn admit(
    Shared { service, address, client_slots, .. }: &Shared,
    request: &Request,
) -> Result<Arc<()>, Rejection> {
    let values = |name: HeaderName| {
        request.headers().get_all(name).into_iter().map(|value| value.to_str().unwrap_or_default())
    };
    // Some client libraries send the server's own address as the origin. That is safe to allow,
    // since the server hosts no web page.
    let is_allowed = |origin: &str| {
        origin == format!("http://{address}")
            || service
                .origins
                .iter()
                .any(|allowed| allowed.trim_end_matches('/').eq_ignore_ascii_case(origin))
    };
    if !values(header::ORIGIN).all(is_allowed) {
        return Err((
            StatusCode::FORBIDDEN,
            "this origin is not allowed; the server's --allow-origin names those that are".into(),
        ));
    }
    if let Some(token) = &service.token {
        let in_url = request
            .uri()
            .query()
            .unwrap_or_default()
            .split('&')
            .filter_map(|pair| pair.strip_prefix("token="));
        let mut offered = values(header::AUTHORIZATION)
            .filter_map(|value| value.split_once(' '))
            .filter_map(|(scheme, offer)| scheme.eq_ignore_ascii_case("bearer").then_some(offer))
            .chain(in_url);
        if !offered.any(|offer| constant_time_eq(offer.as_bytes(), token.as_bytes())) {
            return Err((StatusCode::UNAUTHORIZED, "the token is missing or wrong".into()));
        }
    }
    if values(header::SEC_WEBSOCKET_PROTOCOL).next().is_some() && agreed_protocol(request).is_none()
    {
        let cause = format!("this server speaks {SUBPROTOCOL} and {SUBPROTOCOL_2}");
        return Err((StatusCode::BAD_REQUEST, cause));
    }
    let slot = client_slots.clone();
    let max_clients = service.limits.clients;
    if Arc::strong_count(client_slots) - 1 > max_clients {
        return Err((
            StatusCode::SERVICE_UNAVAILABLE,
            format!("the server is full: its limit of clients is {max_clients}"),
        ));
    }
    Ok(slot)
}

pub(super) fn error_response((status, cause): Rejection) -> ErrorResponse {
    let length = cause.len();
    let mut response = ErrorResponse::new(Some(cause));
    *response.status_mut() = status;
    response.headers_mut().insert(header::CONTENT_LENGTH, length.into());
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static("text/plain"));
    response
}
