<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dk.segl</groupId>
    <artifactId>segl-parent</artifactId>
    <version>${revision}</version>
  </parent>
  <artifactId>segl-jdbc</artifactId>
  <name>Segl for JDBC</name>
  <description>A replay store that replicas share through a database.</description>

  <dependencies>
    <dependency>
      <groupId>dk.segl</groupId>
      <artifactId>segl</artifactId>
      <version>${revision}</version>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <archive>
            <manifestEntries>
              <Automatic-Module-Name>dk.segl.jdbc</Automatic-Module-Name>
            </manifestEntries>
          </archive>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
