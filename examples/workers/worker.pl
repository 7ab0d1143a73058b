# Serves a WebDyne site's Perl modules as they are. With
#
#   workers({ Shop: { command: ['perl', '-Ilib', 'worker.pl', 'Shop'], watch: ['lib/Shop'] } })
#
# handler="Shop::Cart::total" still calls `total` in lib/Shop/Cart.pm, with ($self, $param).
use strict;
use warnings;
use JSON::PP;

my $namespace = shift @ARGV or die "Usage: perl -Ilib worker.pl NAMESPACE\n";
my $json = JSON::PP->new->utf8->convert_blessed;

# Standard output is for answers alone, so a handler's print goes to the log.
open my $answers, '>&', \*STDOUT or die "Cannot copy standard output: $!\n";
open STDOUT, '>&', \*STDERR or die "Cannot redirect standard output: $!\n";
binmode $_ for $answers, \*STDIN;
$_->autoflush for $answers, \*STDOUT;

# The part of WebDyne's page object that needs no page. It serves as its own CGI object.
package Worker::Page {
    # The page shows the tag's body once for each hash in the result.
    sub render { shift; return ref $_[0] ? $_[0] : {@_} }
    sub CGI    { return shift }
    sub Vars   { return shift->{params} }
    sub param  { my ($self, $name) = @_; return defined $name ? $self->{params}{$name} : keys %{ $self->{params} } }
    sub err    { my (undef, $message, $status) = @_; die { error => $message, status => $status } }
}

sub handler_named {
    my ($name) = @_;
    my ($module, $function) = "${namespace}::$name" =~ /\A(\w+(?:::\w+)*)::(\w+)\z/ or die "Bad handler name: $name\n";
    require(($module =~ s{::}{/}gr) . '.pm');
    return $module->can($function) || die "$module has no sub $function\n";
}

# WebDyne's handlers often return references to strings, which JSON cannot hold.
sub plain {
    my ($value) = @_;
    return ref $value eq 'SCALAR' ? $$value : ref $value eq 'ARRAY' ? [ map { plain($_) } @$value ] : $value;
}

sub answer {
    my ($call) = @_;
    local %_ = %{ $call->{params} };
    my $line = eval {
        my $result = handler_named($call->{handler})->(bless($call, 'Worker::Page'), $call->{param});
        $json->encode({ id => $call->{id}, result => plain($result) });
    };
    return $line // $json->encode({ id => $call->{id}, ref $@ eq 'HASH' ? %{$@} : (error => "$@") });
}

while (my $line = <STDIN>) {
    print {$answers} answer($json->decode($line)), "\n";
}
