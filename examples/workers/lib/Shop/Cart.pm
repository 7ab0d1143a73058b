# A module as a WebDyne site would have it. It knows nothing of workers.
package Shop::Cart;

use strict;
use warnings;

my %CENTS = (tea => 450, coffee => 725);

# <perl handler="Shop::Cart::prices"><li>${item}: ${price}</li></perl>
sub prices {
    my ($self) = @_;
    return [ map { $self->render(item => $_, price => sprintf('%.2f', $CENTS{$_} / 100)) } sort keys %CENTS ];
}

# <perl handler="Shop::Cart::total" param="EUR"/>
sub total {
    my ($self, $currency) = @_;
    my $item  = $self->CGI->param('item') // '';
    my $cents = $CENTS{$item} or return $self->err("We do not sell $item", 404);
    return \sprintf('%.2f %s', $cents * ($_{count} // 1) / 100, $currency);
}

1;
