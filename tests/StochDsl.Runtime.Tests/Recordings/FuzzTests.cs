using System.Text;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification;

namespace StochDsl.Runtime.Tests.Recordings;

/// <summary>Mutates the samples. STOCHDSL_FUZZ sets the number of inputs; input n is the same in every run.</summary>
public class FuzzTests
{
    private static readonly string[] Pieces =
    [
        ",", ";", "\t", " ", "|", "\"", "\"\"", "'", "\n", "\r", "\r\n", "#", "%", "//", ".", "-", "e", "(", ")", "[", "]", ":", "\0", "\uFEFF", "\uFFFF", "°", "−",
        "NaN", "1e308", "1e99", "1e-320", "1,234", "1.234,5", "#N/A", "Total", "2024-05-03 ", "10:00:00", "0,1,2\n", "\nu,x,w\n", "\nV,m,s\n", ",,,\n", "true",
        " -> ", "=", "ON", " kW", "/", "13/", "T", "Z", "+01:00", " PM", "Mar", "9", "-9999", "99999999999", "2026-10-25 02:30:00", "\nX_Value\t", "\nX0\t", "\n,result,table,",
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
                var model = Learner.Learn(recording, n % 3 == 0 ? Log.Settings("@1",
                    "@2") : Log.Settings(recording.Columns[0], n % seeds.Length < seeds.Length / 2 ? "x" : "pitch"), []).Model;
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

    [Fact]
    public void AMutatedLogWithTimesGivesAModelOrANumberedError()
    {
        int count = int.TryParse(Environment.GetEnvironmentVariable("STOCHDSL_FUZZ"), out int asked) ? asked : 4_000, learned = 0;
        byte[][] seeds = [.. TimedForms().Select(Encoding.UTF8.GetBytes)];
        for (int n = 0; n < count; n++)
        {
            Random random = new(n);
            byte[] Damaged(byte[] seed) => random.Next(20) switch
            {
                0 => Mutate(GzipTests.Pack(seed), random),
                1 => GzipTests.Pack(Mutate(seed, random)),
                _ => Mutate(seed, random),
            };
            byte[][] files = [.. Enumerable.Range(0, random.Next(4) == 0 ? 2 : 1).Select(_ => Damaged(seeds[random.Next(seeds.Length)]))];
            var settings = Room.Plain with { SampleSeconds = random.GetItems<double?>([null, null, 60, 60, 25, 240], 1)[0], Time = random.Next(10) == 0 ? new("time", null, 1) : null };
            settings = settings with { TimeFormat = random.Next(5) == 0 ? random.GetItems(Enum.GetValues<TimeFormat>(), 1)[0] : default };
            var failure = Record.Exception(() =>
            {
                var (model, evidence) = Learner.Learn(Recording.Combine([.. files.Select(file => Log.Load(file))]), settings, []);
                Assert.All([.. model.Coefficients, .. model.ResidualCovariance], value => Assert.True(double.IsFinite(value)));
                Assert.Equal(2, evidence.Samples.Provenance.Contributions().DistinctBy(part => part.Signal).Count());
                learned++;
            });

            if (failure is not (null or RecordingException))
            {
                Assert.Fail($"Input {n}, {string.Join(" and ", files.Select(Convert.ToBase64String))}: {failure}");
            }
        }

        Assert.InRange(learned, count / 4, count - (count / 50));
    }

    private static string[] TimedForms()
    {
        Step[] steps = Room.From(new DateTime(2026, 10, 25, 1, 45, 0, DateTimeKind.Utc))[..30];
        string Lines(Func<Step, FormattableString> line) => Room.Lines(steps, line);
        return
        [
            Room.Table(steps), Room.Table(steps.Reverse()), Room.Table([.. steps[..20], .. steps[10..]]),
            "date;time;u;y\n" + Lines(step => $"{step.Time.AddDays(-20):M/d/yy};{step.Time:h:mm tt};{(step.U == 1 ? "ON" : "OFF")};{step.Y:F3} °C"),
            "time,u,y\n" + Lines(step => $"{steps[step.K / 3].Time:dd.MM.yyyy HH:mm},{step.U},{step.Y:F4}"),
            "time,u,y,comment\n" + Lines(step => $"{step.Time.ToOADate():F6},{step.U},{step.Y:F4}"),
            "t (s),u,time,y\n" + Lines(step => $"{60 * step.K},{step.U},{60 * step.K},{step.Y:F4}"),
            "entity_id,state,last_changed\n" + Lines(step => $"u,{step.U},{step.Time:s}Z") + Lines(step => $"y,{step.Y:F4},{step.Time:s}Z"),
            "#group,false\n,result,table,_time,_value,_field\n" + Lines(step => $",,0,{step.Time:s}Z,{step.U},u") + "\n,result,table,_time,_value,_field,room\n" + Lines(step => $",,1,{step.Time:s}Z,{step.Y:F4},y,a"),
            Lines(step => $"{step.Time:HH:mm:ss.fff} -> u:{step.U},y:{step.Y:F4}"), "00:00:00.000 -> u,y\n" + Lines(step => $"{step.Time:HH:mm:ss.fff} -> {step.U},{step.Y:F4}"),
            "X,u,y,Start,Increment,\nSequence,Volt,Volt,0,6e+01\n" + Lines(step => $"{step.K},{step.U},{step.Y:F4},"),
            "seconds,time,u,y\n" + Lines(step => $"{step.K},00:{step.K:00},{step.U},{step.Y:F4}"),
            "time,u,y\n" + Lines(step => $"{step.Time:yyyyMMdd'T'HHmmss}+0200,{step.U},{step.Y:F4}"),
            "Starting Klippy...\n" + Lines(step => $"Stats {60 * step.K}.0: bed: temp={step.Y:F4} pwm={step.U}"),
            "entity_id,state,last_changed,y,u,y\n" +
                Lines(step => $"room,cool,{step.Time:s}Z,{step.Y:F4},{(step.U == 1 ? "cooling" : "idle")}"),
            "LabVIEW Measurement\t\nX0\t0\t120\nDelta_X\t60\t60\n***End_of_Header***\nX_Value\tu\ty\n" +
                Lines(step => $"\t{step.U}\t{step.Y:F4}"),
            "LabVIEW Measurement\t\nX0\t0\nDelta_X\t60\n***End_of_Header***\nX_Value\tu\ty\tComment\n" + Lines(step => $"\t{step.U}\t{step.Y:F4}"),
        ];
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
