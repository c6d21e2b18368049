#!/usr/bin/env perl
# describe.pl segl.h|Segl.pas: writes a program in that language, which prints each constant's value, and the size and sign
# of each function's result and parameters, as its compiler has them. For an `out` parameter it is those of what is written.
use strict;
use warnings;

undef $/;
my $is_c = $ARGV[0] =~ /\.h$/;
$_ = <>;

if ($is_c) {
    s{/\*.*?\*/}{}gs;
    print "#include <segl.h>\n#include <stdio.h>\nint main(void) {\n";
    for my $name (/^#define (SEGL_(?!CALL)\w+) /mg) {
        print $name eq 'SEGL_VERSION' ? "printf(\"$name %s\\n\", $name);\n" : "printf(\"$name %lld\\n\", (long long)$name);\n";
    }
    while (/^(\w.*)SEGL_CALL (\w+)\(([^)]*)\)/mg) {
        my ($result, $name, $parameters) = ($1, $2, $3);
        print "printf(\"$name\");\n";
        for my $type (grep { /\S/ && !/^void $/ } $result, map { s/\w+$//r } split /,/, $parameters) {
            my $out = $type =~ s/(\*|size_t )\*$/$1/ ? 'out' : '';
            my $sign = $type =~ /\*/ ? "'p'" : "($type)-1 < 0 ? 'i' : 'u'";
            print "printf(\" $out%c%d\", $sign, (int)sizeof($type));\n";
        }
        print "puts(\"\");\n";
    }
    print "}\n";
} else {
    s/^implementation$ .*//msx;
    s{//.*}{}g;
    print "program Describe;\nuses Segl;\nconst Signs: array[Boolean] of Char = 'ui';\nbegin\n";
    print "WriteLn('", s/_UNIT_ABI/_ABI/r, " ', $_);\n" for /^  (SEGL_\w+) =/mg;
    while (/^(?:function|procedure) (\w+)(?:\(([^)]*)\))?(: \w+)?;/mg) {
        my ($name, $parameters, $result) = ($1, $2 // '', $3 // '');
        print "Write('$name');\n";
        for (grep { $_ } $result, split /;/, $parameters) {
            my ($out, $type) = (/^\s*out / ? 'out' : '', /(\w+)$/);
            my $sign = $type =~ /^P/ ? "'p'" : "Signs[Ord(Low($type)) <> 0]";
            print "Write(' $out', $sign, SizeOf($type));\n";
        }
        print "WriteLn;\n";
    }
    print "end.\n";
}
