//! Parameter values as JSON.

use r2r::ParameterValue;
use r2r::rcl_interfaces::msg::{ParameterType as Type, ParameterValue as Message};
use serde_json::Value;

pub(crate) const USE_SIM_TIME: &str = "use_sim_time";

/// The value of the parameter `name`. JSON has no NaN or infinity, so those are refused.
pub(crate) fn to_json(name: &str, value: &ParameterValue) -> Result<Value, String> {
    let number = |value: &f64| match value.is_finite() {
        true => Ok(Value::from(*value)),
        false => Err(format!("{name} must be finite, not {value}")),
    };
    Ok(match value {
        ParameterValue::NotSet => return Err(format!("{name} needs a value")),
        ParameterValue::Bool(value) => (*value).into(),
        ParameterValue::Integer(value) => (*value).into(),
        ParameterValue::Double(value) => number(value)?,
        ParameterValue::String(value) => value.as_str().into(),
        ParameterValue::BoolArray(values) => values.as_slice().into(),
        ParameterValue::ByteArray(values) => values.as_slice().into(),
        ParameterValue::IntegerArray(values) => values.as_slice().into(),
        ParameterValue::DoubleArray(values) => values.iter().map(number).collect::<Result<_, _>>()?,
        ParameterValue::StringArray(values) => values.as_slice().into(),
    })
}

pub(crate) fn from_message(message: &Message) -> ParameterValue {
    match message.type_ {
        kind if kind == Type::PARAMETER_BOOL as u8 => ParameterValue::Bool(message.bool_value),
        kind if kind == Type::PARAMETER_INTEGER as u8 => ParameterValue::Integer(message.integer_value),
        kind if kind == Type::PARAMETER_DOUBLE as u8 => ParameterValue::Double(message.double_value),
        kind if kind == Type::PARAMETER_STRING as u8 => ParameterValue::String(message.string_value.clone()),
        kind if kind == Type::PARAMETER_BYTE_ARRAY as u8 => ParameterValue::ByteArray(message.byte_array_value.clone()),
        kind if kind == Type::PARAMETER_BOOL_ARRAY as u8 => ParameterValue::BoolArray(message.bool_array_value.clone()),
        kind if kind == Type::PARAMETER_INTEGER_ARRAY as u8 => {
            ParameterValue::IntegerArray(message.integer_array_value.clone())
        }
        kind if kind == Type::PARAMETER_DOUBLE_ARRAY as u8 => {
            ParameterValue::DoubleArray(message.double_array_value.clone())
        }
        kind if kind == Type::PARAMETER_STRING_ARRAY as u8 => {
            ParameterValue::StringArray(message.string_array_value.clone())
        }
        _ => ParameterValue::NotSet,
    }
}

/// Null is "not set", an empty array is one of doubles, and what ROS has no type for is shown as its JSON text.
pub(crate) fn to_message(value: &Value) -> Message {
    fn each<T>(value: &Value, read: impl Fn(&Value) -> Option<T>) -> Option<Vec<T>> {
        value.as_array()?.iter().map(read).collect()
    }
    let of = |type_: u8| Message { type_, ..Message::default() };
    if value.is_null() {
        of(Type::PARAMETER_NOT_SET as u8)
    } else if let Some(bool_value) = value.as_bool() {
        Message { bool_value, ..of(Type::PARAMETER_BOOL as u8) }
    } else if let Some(integer_value) = value.as_i64() {
        Message { integer_value, ..of(Type::PARAMETER_INTEGER as u8) }
    } else if let Some(double_value) = value.as_f64() {
        Message { double_value, ..of(Type::PARAMETER_DOUBLE as u8) }
    } else if let Some(integer_array_value) = each(value, Value::as_i64).filter(|values| !values.is_empty()) {
        Message { integer_array_value, ..of(Type::PARAMETER_INTEGER_ARRAY as u8) }
    } else if let Some(double_array_value) = each(value, Value::as_f64) {
        Message { double_array_value, ..of(Type::PARAMETER_DOUBLE_ARRAY as u8) }
    } else if let Some(bool_array_value) = each(value, Value::as_bool) {
        Message { bool_array_value, ..of(Type::PARAMETER_BOOL_ARRAY as u8) }
    } else if let Some(string_array_value) = each(value, |item| item.as_str().map(str::to_owned)) {
        Message { string_array_value, ..of(Type::PARAMETER_STRING_ARRAY as u8) }
    } else {
        let string_value = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        Message { string_value, ..of(Type::PARAMETER_STRING as u8) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    fn round_trip(value: &Value) -> Result<Value, String> {
        to_json("key", &from_message(&to_message(value)))
    }

    #[test]
    fn every_type_survives_the_round_trip() {
        for value in json!([true, 3, 1.0, "text", [], [1, 2], [0.5, 2.0], [true], ["a"]]).as_array().unwrap() {
            assert_eq!(&round_trip(value).unwrap(), value);
        }
    }

    #[test]
    fn what_ros_cannot_hold_becomes_text() {
        assert_eq!(round_trip(&json!([[1, 2]])), Ok(json!("[[1,2]]")));
    }

    #[test]
    fn missing_and_infinite_values_are_named() {
        assert_eq!(round_trip(&Value::Null).unwrap_err(), "key needs a value");
        let infinite = ParameterValue::DoubleArray(vec![f64::INFINITY]);
        assert_eq!(to_json("key", &infinite).unwrap_err(), "key must be finite, not inf");
    }
}
