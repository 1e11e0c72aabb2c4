//! `SimConfig` is defined in keyscan-io. A program that was written against the one of this crate must still work.

use keyscan_core::config::{ConfigError, Parameter, Value};
use keyscan_sim::{Settings, SimConfig};

#[test]
fn sim_config_keeps_its_released_fields_and_methods() {
    let sim: SimConfig = Settings::of_robot("burger", &[]).unwrap().sim;
    let _: [&String; 2] = [&sim.world, &sim.scenario];
    let _: &Vec<f64> = &sim.start;
    let _: [u64; 3] = [sim.seed, sim.beams, sim.beam_jitter];
    let _: [f64; 6] = [sim.speed, sim.time_limit, sim.scan_rate, sim.sweep_time, sim.field_of_view, sim.lidar_height];
    let _: [f64; 4] = [sim.range_noise, sim.dropouts, sim.pose_noise, sim.yaw_noise];
    let _: [f64; 4] = [sim.command_step, sim.extra_latency, sim.acceleration_share, sim.command_timeout];

    let none: &[(String, Value)] = &[];
    let (same, incomplete): (_, Result<SimConfig, ConfigError>) = (sim.with(none), SimConfig::new(none));
    assert_eq!(same.unwrap(), sim.clone());
    assert!(incomplete.is_err());
    let parameters: Vec<Parameter> = sim.parameters();
    assert_eq!(parameters.len(), SimConfig::KEYS.len());
}
