using System.Text.Json;
using StochDsl.Cli.Drafting;
using StochDsl.Cli.Output;
using static StochDsl.Runtime.Contracts.Format;

namespace StochDsl.Cli.Outcomes;

/// <summary>What <c>new</c> says of a log while it is not told which signals are which.</summary>
internal sealed record ColumnListing(Inventory Inventory, string Path, string[] Logs) : IOutcome
{
    /// <summary>The signal that jumps most is guessed to be the input, and the one that jumps least to be the output.</summary>
    private string Call
    {
        get
        {
            IEnumerable<Offer> moving = Inventory.Offers.Where(offer => offer.High > offer.Low && !offer.IsCounter);
            string[] names = [.. moving.OrderByDescending(offer => offer.Stepwise).Select(offer => offer.Key)];
            (string input, string output) = names is [string first, .., string last] ? (first, last) : ("a,b", "c");
            string data = string.Join(' ', Logs.Select(log => $"--data {Shell.Path(log)}"));
            return $"stochdsl new {Shell.Path(Path)} {data} --inputs {Shell.Word(input)} --outputs {Shell.Word(output)}";
        }
    }

    public void Print(Screen screen)
    {
        screen.Table(new Grid(["column", "readings", "lowest", "highest"], [.. Inventory.Offers.Select(offer => (string[])[offer.Name, $"{offer.Readings}", Figure(offer.Low), Figure(offer.High)])]));
        screen.Line();
        screen.Line("Nothing was written. Say which are chosen and which controlled, and add --known for what acts on the plant unchosen. This is a guess:");
        screen.Line("  " + Call);
    }

    public void WriteMembers(Utf8JsonWriter json)
    {
        json.Objects("columns", Inventory.Offers, offer =>
        {
            json.WriteString("name", offer.Name);
            json.WriteNumber("readings", offer.Readings);
            json.Number("lowest", offer.Low);
            json.Number("highest", offer.High);
        });
        json.WriteString("call", Call);
    }
}
