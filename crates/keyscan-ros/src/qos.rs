//! Quality-of-service presets.

use r2r::QosProfile;

/// For reading streams. Best effort matches publishers of either reliability, and a lost message holds up no other.
pub const SENSOR: QosProfile = QosProfile::default().best_effort().keep_last(100);
/// For commands and events, and for publishing streams, since it matches readers of either reliability.
pub const RELIABLE: QosProfile = QosProfile::default().keep_last(100);
/// For values of which only the newest matters, such as `cmd_vel`.
pub const LATEST: QosProfile = QosProfile::default().keep_last(1);
/// For state that late joiners need, such as `map`.
pub const LATCHED: QosProfile = LATEST.transient_local();
/// For `/tf_static`, as tf2 does.
pub const TF_STATIC: QosProfile = RELIABLE.transient_local();

pub(crate) const CLOCK: QosProfile = LATEST.best_effort();
/// Deep enough for a burst of calls to outlast a long step.
pub(crate) const SERVICE: QosProfile = QosProfile::services_default().keep_last(50);
