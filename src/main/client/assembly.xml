<?xml version="1.0" encoding="UTF-8"?>
<!-- What goes into pulsegate-client. JarsIT checks that these classes need no others. -->
<assembly xmlns="http://maven.apache.org/ASSEMBLY/2.2.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
          xsi:schemaLocation="http://maven.apache.org/ASSEMBLY/2.2.0 https://maven.apache.org/xsd/assembly-2.2.0.xsd">
  <id>client</id>
  <formats>
    <format>jar</format>
  </formats>
  <includeBaseDirectory>false</includeBaseDirectory>
  <fileSets>
    <fileSet>
      <directory>${project.build.outputDirectory}</directory>
      <outputDirectory/>
      <includes>
        <include>META-INF/spring*/**</include>
        <include>dev/pulsegate/*.class</include>
        <include>dev/pulsegate/client/**</include>
        <include>dev/pulsegate/spring/**</include>
        <include>dev/pulsegate/web/**</include>
        <include>dev/pulsegate/internal/common/**</include>
        <include>dev/pulsegate/internal/core/signal/**</include>
        <include>dev/pulsegate/internal/outbound/**</include>
        <include>dev/pulsegate/internal/spring/**</include>
      </includes>
      <excludes>
        <exclude>dev/pulsegate/internal/common/text/Substitutions*</exclude>
      </excludes>
    </fileSet>
  </fileSets>
</assembly>
