// Gazebo's half of the test bridge; bridge.py is ROS's. It drives the robot as gazebo_ros's planar_move and diff_drive
// do, from the same elements of the URDF, and reports over the packet socket /mnt/bridge.
//
// A packet to ROS is a letter, the simulated time as a double, and then:
//   P  the true pose: x, y, z and the quaternion's x, y, z, w as doubles
//   S  a scan: first angle, step, least and greatest range, then the ranges, as floats
//   C  the name of something other than the floor that the robot touches
// A packet from ROS is a velocity in the body frame: x, y and yaw rate as doubles.

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <string>
#include <vector>

#include <gazebo/common/Events.hh>
#include <gazebo/common/Plugin.hh>
#include <gazebo/physics/physics.hh>
#include <gazebo/sensors/RaySensor.hh>
#include <gazebo/sensors/SensorsIface.hh>

namespace gazebo {

class Rig : public ModelPlugin {
 public:
  ~Rig() override { close(socket_); }

  void Load(physics::ModelPtr model, sdf::ElementPtr sdf) override {
    model_ = model;
    period_ = 1.0 / sdf->Get<double>("update_rate");
    if (sdf->HasElement("left_joint")) {
      wheels_ = {model->GetJoint(sdf->Get<std::string>("left_joint")),
                 model->GetJoint(sdf->Get<std::string>("right_joint"))};
      if (!wheels_[0] || !wheels_[1]) gzthrow("the drive names a joint that the robot lacks");
      separation_ = sdf->Get<double>("wheel_separation");
      radius_ = sdf->Get<double>("wheel_diameter") / 2;
      acceleration_ = sdf->Get<double>("max_wheel_acceleration");
      for (auto &wheel : wheels_) wheel->SetParam("fmax", 0, sdf->Get<double>("max_wheel_torque"));
    }

    socket_ = socket(AF_UNIX, SOCK_SEQPACKET, 0);
    const sockaddr_un address{AF_UNIX, "/mnt/bridge"};
    if (connect(socket_, reinterpret_cast<const sockaddr *>(&address), sizeof address) != 0) {
      gzthrow("no bridge is listening");
    }
    model->GetWorld()->Physics()->GetContactManager()->SetNeverDropContacts(true);
    on_step_ = event::Events::ConnectWorldUpdateEnd([this] { Step(); });
  }

 private:
  void Step() {
    const double time = model_->GetWorld()->SimTime().Double();
    NoteContacts();
    if (time - last_report_ < period_ - 1e-9) return;
    last_report_ = time;

    // Sensors are made after the model's plugins are loaded.
    if (!lidar_ && (lidar_ = std::dynamic_pointer_cast<sensors::RaySensor>(sensors::get_sensor("lidar")))) {
      on_scan_ = lidar_->ConnectUpdated([this] { SendScan(); });
    }
    Drive();
    const auto pose = model_->WorldPose();
    const auto &p = pose.Pos();
    const auto &q = pose.Rot();
    Send('P', time, std::array<double, 7>{p.X(), p.Y(), p.Z(), q.X(), q.Y(), q.Z(), q.W()});
    for (const auto &name : touched_) Send('C', time, name);
    touched_.clear();
  }

  void NoteContacts() {
    const auto *manager = model_->GetWorld()->Physics()->GetContactManager();
    for (unsigned int i = 0; i < manager->GetContactCount(); ++i) {
      const auto *contact = manager->GetContact(i);
      const bool first_is_ours = contact->collision1->GetModel() == model_;
      if (first_is_ours == (contact->collision2->GetModel() == model_)) continue;
      for (int point = 0; point < contact->count; ++point) {
        const bool is_floor = std::abs(contact->normals[point].Z()) > 0.9 && contact->positions[point].Z() < 0.005;
        if (!is_floor) touched_.insert((first_is_ours ? contact->collision2 : contact->collision1)->GetScopedName());
      }
    }
  }

  void Drive() {
    while (recv(socket_, command_.data(), sizeof command_, MSG_DONTWAIT) > 0) {
    }
    const auto [x, y, turn] = command_;
    if (wheels_.empty()) {
      const ignition::math::Quaterniond heading(0, 0, model_->WorldPose().Rot().Yaw());
      model_->SetLinearVel(heading.RotateVector({x, y, 0}));
      model_->SetAngularVel({0, 0, turn});
      return;
    }
    for (int side : {0, 1}) {
      const double wanted = x + (side - 0.5) * turn * separation_;
      rim_speeds_[side] += std::clamp(wanted - rim_speeds_[side], -acceleration_ * period_, acceleration_ * period_);
      wheels_[side]->SetParam("vel", 0, rim_speeds_[side] / radius_);
    }
  }

  void SendScan() {
    std::vector<double> ranges;
    lidar_->Ranges(ranges);
    std::vector<float> scan;
    for (double value : {lidar_->AngleMin().Radian(), lidar_->AngleResolution(), lidar_->RangeMin(), lidar_->RangeMax()}) {
      scan.push_back(value);
    }
    scan.insert(scan.end(), ranges.begin(), ranges.end());
    Send('S', lidar_->LastMeasurementTime().Double(), scan);
  }

  // Blocks while the bridge is behind, which slows the simulation down and loses nothing.
  template <class Values>
  void Send(char kind, double time, const Values &values) {
    std::string packet(1, kind);
    packet.append(reinterpret_cast<const char *>(&time), sizeof time);
    packet.append(reinterpret_cast<const char *>(values.data()), values.size() * sizeof values[0]);
    send(socket_, packet.data(), packet.size(), MSG_NOSIGNAL);
  }

  physics::ModelPtr model_;
  sensors::RaySensorPtr lidar_;
  std::vector<physics::JointPtr> wheels_;
  double period_ = 0, separation_ = 0, radius_ = 0, acceleration_ = 0, last_report_ = 0;
  std::array<double, 3> command_{};
  std::array<double, 2> rim_speeds_{};
  std::set<std::string> touched_;
  int socket_ = -1;
  event::ConnectionPtr on_step_, on_scan_;
};

GZ_REGISTER_MODEL_PLUGIN(Rig)

}  // namespace gazebo
