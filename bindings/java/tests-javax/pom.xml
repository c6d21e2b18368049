<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dk.segl</groupId>
    <artifactId>segl-parent</artifactId>
    <version>${revision}</version>
  </parent>
  <artifactId>segl-tests-javax</artifactId>
  <description>The tests of the JAX-WS handlers again, under the javax names and with Metro.</description>

  <properties>
    <maven.compiler.release>17</maven.compiler.release>
    <!-- Metro takes seconds over a megabyte. ci/quality.d/java-stacks runs the larger sizes. -->
    <metro.largest>200000</metro.largest>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dk.segl</groupId>
      <artifactId>segl-soap</artifactId>
      <version>${revision}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter</artifactId>
      <version>${junit.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.sun.xml.ws</groupId>
      <artifactId>jaxws-rt</artifactId>
      <version>2.3.7</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <testResources>
      <testResource>
        <directory>../tests/src/test/resources</directory>
      </testResource>
    </testResources>
    <plugins>
      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <configuration>
          <systemPropertyVariables>
            <segl.largest>${metro.largest}</segl.largest>
          </systemPropertyVariables>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-antrun-plugin</artifactId>
        <executions>
          <execution>
            <phase>generate-sources</phase>
            <goals>
              <goal>run</goal>
            </goals>
            <configuration>
              <target>
                <copy todir="${project.build.directory}/javax/dk/segl/tests" encoding="UTF-8">
                  <fileset dir="../tests/src/test/java/dk/segl/tests" includes="JaxWs*.java,support/*"/>
                  <filterchain>
                    <replacestring from="jakarta" to="javax"/>
                  </filterchain>
                </copy>
              </target>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>build-helper-maven-plugin</artifactId>
        <executions>
          <execution>
            <goals>
              <goal>add-test-source</goal>
            </goals>
            <configuration>
              <sources>
                <source>${project.build.directory}/javax</source>
              </sources>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
