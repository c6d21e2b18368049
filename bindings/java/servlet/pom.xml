<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dk.segl</groupId>
    <artifactId>segl-parent</artifactId>
    <version>${revision}</version>
  </parent>
  <artifactId>segl-servlet</artifactId>
  <name>Segl for servlets</name>
  <description>A servlet filter that verifies DGWS and IDWS calls in front of any SOAP stack.</description>

  <dependencies>
    <dependency>
      <groupId>dk.segl</groupId>
      <artifactId>segl-soap</artifactId>
      <version>${revision}</version>
    </dependency>
    <dependency>
      <groupId>jakarta.servlet</groupId>
      <artifactId>jakarta.servlet-api</artifactId>
      <version>${servlet.version}</version>
      <scope>provided</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <archive>
            <manifestEntries>
              <Automatic-Module-Name>dk.segl.servlet</Automatic-Module-Name>
            </manifestEntries>
          </archive>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
