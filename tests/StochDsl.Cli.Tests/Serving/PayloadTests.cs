using System.Text;
using StochDsl.Cli.Serving.Mqtt;
using StochDsl.Cli.Serving.Settings;

namespace StochDsl.Cli.Tests.Serving;

public sealed class PayloadTests
{
    private const double Missing = double.NaN;

    [Theory]
    [InlineData("21.5", null, 21.5)]
    [InlineData(" -2.5e1\r\n\0", null, -25.0)]
    [InlineData("\uFEFF\"21.5\"", null, 21.5)]
    [InlineData("ON", null, 1.0)]
    [InlineData("\"off\"", null, 0.0)]
    [InlineData("true", null, 1.0)]
    [InlineData("""{"a": {"b": "3"}}""", "a.b", 3.0)]
    [InlineData("""{"a.b": {"c": false}}""", "a.b.c", 0.0)]
    [InlineData("""{"a": [{"v": 1}, {"v": 2}]}""", "a.1.v", 2.0)]
    [InlineData("", null, Missing)]
    [InlineData("unavailable", null, Missing)]
    [InlineData("21,5", null, Missing)]
    [InlineData("21.5 mA", null, Missing)]
    [InlineData("NaN", null, Missing)]
    [InlineData("1e999", null, Missing)]
    [InlineData("""{"a": 1}""", null, Missing)]
    [InlineData("""{"a": null}""", "a.b", Missing)]
    [InlineData("""{"a": "\ud800"}""", "a", Missing)]
    [InlineData("""{"a": 1""", "a", Missing)]
    [InlineData("21.5", "a", Missing)]
    [InlineData("""{"battery": 97}""", "a", null)]
    [InlineData("""{"a": 1}""", ".a", null)]
    public void APayloadIsAValueOrMissingOrNoNews(string text, string? member, double? expected) =>
        Assert.Equal(
            expected, Payload.Read(Encoding.UTF8.GetBytes(text), new Feed("t", member, FeedKind.Reading, "y", ["y"]))?.Values.Single());

    [Theory]
    [InlineData(1.0, "1")]
    [InlineData(-0.0, "0")]
    [InlineData(54.25, "54.25")]
    [InlineData(-2.5e-7, "-0.00000025")]
    [InlineData(2e-15, "0.000000000000002")]
    [InlineData(3e18, "3000000000000000000")]
    public void ACommandHasNoExponent(double value, string expected) => Assert.Equal(expected, MqttLink.Numeral(value));
}
