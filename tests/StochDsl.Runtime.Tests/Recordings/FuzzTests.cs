using System.Text;
using StochDsl.Runtime.Identification;

namespace StochDsl.Runtime.Tests.Recordings;

/// <summary>Mutates the samples. STOCHDSL_FUZZ sets the number of inputs; input n is the same in every run.</summary>
public class FuzzTests
{
    private static readonly string[] Pieces =
    [
        ",", ";", "\t", " ", "|", "\"", "\"\"", "'", "\n", "\r", "\r\n", "#", "%", "//", ".", "-", "e", "(", ")", "[", "]", ":", "\0", "\uFEFF", "\uFFFF", "°", "−",
        "NaN", "1e308", "1e99", "1e-320", "1,234", "1.234,5", "#N/A", "Total", "2024-05-03 ", "10:00:00", "0,1,2\n", "\nu,x,w\n", "\nV,m,s\n", ",,,\n", "true",
    ];

    [Fact]
    public void AMutatedFileGivesAModelOrANumberedError()
    {
        int count = int.TryParse(Environment.GetEnvironmentVariable("STOCHDSL_FUZZ"), out int asked) ? asked : 3_000, learned = 0;
        byte[][] seeds = [.. Forms("scalar.csv"), .. Forms("aircraft.csv")];
        for (int n = 0; n < count; n++)
        {
            byte[] input = Mutate(seeds[n % seeds.Length], new Random(n));
            var failure = Record.Exception(() =>
            {
                var recording = Log.Load(input);
                var model = Learner.Learn(recording, n % 3 == 0 ? Log.Settings("@1", "@2") : Log.Settings(recording.Columns[0], n % seeds.Length < seeds.Length / 2 ? "x" : "pitch"), []);
                Assert.All([.. model.Coefficients, .. model.ResidualCovariance], value => Assert.True(double.IsFinite(value)));
                learned++;
            });

            if (failure is not (null or RecordingException))
            {
                Assert.Fail($"Input {n}, {Convert.ToBase64String(input)}: {failure}");
            }
        }

        // Both outcomes must be common, or the mutations are too mild or too wild to find anything.
        Assert.InRange(learned, count / 4, count - (count / 50));
    }

    private static IEnumerable<byte[]> Forms(string sample)
    {
        string[] lines = [.. File.ReadLines(StochDsl.Tests.CaseFiles.PathOf(sample)).Take(10)];
        string text = string.Join('\n', lines);
        string[] forms =
        [
            text, "Title\r\n" + text.Replace(',', ';').Replace('.', ','), "# " + text.Replace(",", "  "),
            string.Join('\n', lines.Select(line => $"\"{line.Replace(",", "\",\"")}\"")),
        ];
        return forms.Select(Encoding.UTF8.GetBytes).Append(Encoding.Unicode.GetBytes("\uFEFF" + text.Replace(',', '\t')));
    }

    private static byte[] Mutate(byte[] seed, Random random)
    {
        var bytes = seed.ToList();
        for (int edits = 1 + random.Next(8); edits > 0 && bytes.Count > 0; edits--)
        {
            // The header and the first rows decide the most, so half of the edits go there.
            int at = random.Next(random.Next(2) == 0 ? Math.Min(bytes.Count, 80) : bytes.Count), length = random.Next(Math.Min(60, bytes.Count - at) + 1);
            switch (random.Next(16))
            {
                case 0: bytes.RemoveRange(at, bytes.Count - at); break;
                case 1 or 2: bytes.RemoveRange(at, length); break;
                case 3 or 4: bytes[at] = (byte)random.Next(256); break;
                case 5 or 6: bytes.InsertRange(random.Next(bytes.Count), bytes.GetRange(at, length)); break;
                default: bytes.InsertRange(at, Encoding.UTF8.GetBytes(Pieces[random.Next(Pieces.Length)])); break;
            }
        }

        return [.. bytes];
    }
}
