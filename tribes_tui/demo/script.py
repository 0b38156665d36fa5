"""What the sample characters say. They are all named after food, and none of them exists."""

ELDERS = ("basil", "fennel", "olive", "saffron", "anchovy")
_ADJECTIVES = "smoky crispy sweet salty wild toasted fresh spicy golden tiny dusty zesty warm bold"
_FOODS = "fig leek caper plum walnut chili onion thyme pear sage bean lemon radish almond mint"
CROWD = [f"{adjective} {food}" for adjective in _ADJECTIVES.split() for food in _FOODS.split()]
SPAMMERS = ("coupon bot", "crypto crust", "free ovens")
BOTS = ("deal bot", "promo bot", "prize bot", "voucher bot", "bargain bot", "bonus bot")

REASONS = (
    "runs the Sunday bake",
    "met at the flour mill",
    "brings the starter",
    "built our oven",
    "",
    "",
)

# By the other person, who said what in private. The last of them is a stranger.
PRIVATE = {
    "basil": (
        ("basil", "Have you got a minute? It is about anchovy."),
        ("you", "The bots? Olive has reported them."),
        ("basil", "Yes. Perhaps ask before you revoke; it may be a leaked key."),
    ),
    "passing pretzel": (("passing pretzel", "Hello! How does one get into the Pizza Club?"),),
}

# Speaker and text. A leading ">" answers the line before; {you} mentions the user.
KITCHEN = (
    ("basil", "Morning! The dough has had its 48 hours and it smells wonderful."),
    ("fennel", "What hydration did you end up with?"),
    ("basil", ">68%. Any wetter and it sticks to the peel."),
    (
        "olive",
        "Here is the batch for Sunday, for twelve:\n```\nflour  2000 g\nwater  1360 g\nsalt  "
        "   56 g\n```",
    ),
    ("saffron", "I can bring the `00` flour. The mill is open till noon: https://example.com/mill"),
    ("you", "Perfect. I'll light the oven at ten."),
    ("fennel", "I'll bring basil. The herb, I mean."),
    ("basil", ">I was coming anyway 🌿"),
    ("olive", "{you} anchovy's branch keeps letting coupon bots in. Could you look at the tree?"),
    ("saffron", "Careful, there are good people under anchovy too."),
    ("olive", ">Revoking shows who would be lost first, and you can keep them."),
)
OVENS = (
    ("fennel", "The new door seal is in. The floor holds 430 °C now."),
    ("saffron", "How long to get there from cold?"),
    ("fennel", ">About ninety minutes with beech."),
    ("olive", "Has anyone tried a steel in a home oven?"),
    ("basil", ">Yes. 8 mm, top rack, grill on. Four minutes a pizza."),
    (
        "fennel",
        "**Firing order**, *please* keep to it:\n1. Kindling\n2. Beech, ~~three~~ four logs\n"
        "> A cold floor makes a pale pizza.",
    ),
    (
        "saffron",
        "My timer, in bake_time.py:\n```python\ndef seconds(heat):  # at the floor\n"
        "    return 90 if heat > 400 else 2*3*40\n```",
    ),
    ("basil", "/me stacks the wood"),
    ("olive", "{you} spare peels go to {market}, and see https://wiki.example/Peel_(tool)"),
)
# Who shows which of demo/pictures.py in the ovens room, and with what words.
PHOTOS = (("fennel", "oven", "Lit!"), ("basil", "pizza", "Ninety seconds later:"))
ILLUSTRATED = {"Why my loaves stopped spreading": "loaf", "My first ear!": "loaf"}
# Lines that have been edited, with what they said at first.
EDITS = {
    "Perfect. I'll light the oven at ten.": "Perfect. I'll light the oven at tne.",
    "About ninety minutes with beech.": "About an hour with beech.",
}
POLL = ("What shall we bake on Sunday?", ("Margherita", "Potato and rosemary", "Marinara"))
TRIBE_POLL = ("Which flour should the club buy?", ("Type 00", "Stone-ground", "FREE flour"))
ORGANISERS = (
    ("olive", "This room is private: the relay shows it to members only."),
    ("basil", "A few people have asked to join. They are in the inbox."),
)
THREADS = (
    (
        "olive",
        "Sunday bake: who brings what",
        "Dough is covered. We still need wood, cheese and a second peel.",
    ),
    ("fennel", "House rules", "Be kind, share recipes, and no pineapple wars before noon."),
)
THREAD_ANSWERS = ("Count me in.", "Noon seems early for a truce, but agreed.")
PLEAS = (
    "I'd like to help on Sundays.",
    "I have a van, if wood needs fetching.",
    "Happy to keep the rota.",
    "Olive said that you need a treasurer.",
    "I can wash up.",
)
REPLIES = (
    "That crumb is beautiful.",
    "Saving this for Saturday.",
    "How warm was your kitchen?",
    "Worked for me too, thanks!",
    "I learnt this the hard way.",
    "The poke test never lies.",
    "Does it hold in winter as well?",
    "A whole day? I have never lasted an hour.",
    "Caraway helps, too.",
    "A fresh blade makes all the difference.",
    "Waxy potatoes or floury?",
    "Add a little smoked cheese.",
    "My grandmother made exactly this.",
    "A mandoline is worth its scars here.",
    "I came to argue, and left hungry.",
    "Still no.",
    "Pickled chili is better yet.",
    "Chestnut honey, if you can find it.",
    "That is dessert, and I approve.",
    "Garlic sliced or crushed?",
)

# Title and text. The first four of each are approved.
SOURDOUGH = (
    (
        "A starter that survives holidays",
        "Dry it. Spread it **thin** on paper, wait two days, and crumble it into a "
        "jar.\n\n1. Add warm water\n2. Feed it twice\n3. Bake on day three",
    ),
    (
        "Why my loaves stopped spreading",
        "It was never the flour. I was *overproofing* by a full hour.\n\n> Watch the dough, "
        "not the clock.",
    ),
    (
        "Rye at 100%: notes from ten loaves",
        "Wet hands, no kneading, and wait a whole day before you cut it.",
    ),
    ("Scoring patterns for beginners", "One deep cut at 30 degrees beats five shy ones."),
    ("Is a Dutch oven worth it?", "I have a tray and a spray bottle. What would I gain?"),
    ("My first ear!", "Six months of flat loaves, and today it finally opened."),
    ("Hooch on top: dead or hungry?", "Grey liquid, smells like nail polish."),
    ("Discard crackers", "Discard, butter, salt, twenty minutes at 170 °C."),
    ("BEST FLOUR DEALS click now", "Unbelievable prices, this week only!!!"),
    ("Baking at 2,000 metres", "Everything rises twice as fast up here."),
)
TOPPINGS = (
    ("Potato and rosemary", "Slice them *paper thin* and soak them first."),
    ("In defence of pineapple", "Grill it, add chili, and thank me later."),
    ("Fig, walnut, blue cheese", "Honey goes on **after** the oven."),
    ("Marinara is the real test", "No cheese to hide behind."),
    ("Leek and lemon", "Sweat the leeks for longer than you think."),
    ("Cold mozzarella or warm?", "Mine always floods the middle."),
    ("Breakfast pizza", "The egg goes on at half time."),
    ("Win a FREE oven", "Just send us your key!!!"),
)
SPAM = (
    "50% OFF frozen pizza, today only!!!",
    "Double your dough overnight, guaranteed",
    "DM me for cheap ovens",
)
COMPLAINTS = ("Another advert.", "This one sells ovens that do not exist.")
