<?xml version="1.0" encoding="UTF-8"?>
<!-- A process with this Fast DDS profile receives by UDP, even where ROS insists on offering shared memory.
     See "When a node is killed" in docs/ros.md. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="keyscan_udp" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator>
          <udpv4/>
        </locator>
      </defaultUnicastLocatorList>
    </rtps>
  </participant>
</profiles>
