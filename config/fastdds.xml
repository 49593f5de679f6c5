<?xml version="1.0" encoding="UTF-8"?>
<!-- The nodes use this profile, unless the environment names another. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="agv_fleet" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <!-- A process greets a newcomer, such as `ros2 node list`, only once. On a busy machine
               that often fails, and the newcomer waits for this, which is 3 s by default. -->
          <leaseAnnouncement>
            <sec>1</sec>
            <nanosec>0</nanosec>
          </leaseAnnouncement>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
